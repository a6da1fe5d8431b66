"""List the public signatures and the command's flags. Run as a script, this prints them as JSON.

A release keeps that output in its folder as interface.json, and test_interface.py holds later code to it.
"""

import inspect
import json
import re
from importlib import import_module

import typer

PACKAGES = [
    "",
    ".grammar",
    ".forest",
    ".parsers",
    ".treebank",
    ".chunking",
    ".evaluation",
    ".display",
    ".pipeline",
]


def parameters(function):
    """Each as `name`, with `=` if it is optional, and with the stars of its kind before it."""
    marks = {"KEYWORD_ONLY": "*, ", "VAR_POSITIONAL": "*", "VAR_KEYWORD": "**"}
    try:
        found = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty) for each in found
    ]


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("nlp_parsers")]
    return sorted({name for base in own for name in vars(base) if name[0].islower()})


def signatures():
    found = {}
    for package in PACKAGES:
        module = import_module(f"nlp_parsers{package}")
        for name in module.__all__:
            value = getattr(module, name)
            found[f"{module.__name__}:{name}"] = parameters(
                value.__init__ if inspect.isclass(value) else value
            )
            if inspect.isclass(value) and (not package or name not in import_module("nlp_parsers").__all__):
                for member in members(value):
                    found[f"{module.__name__}:{name}.{member}"] = parameters(getattr(value, member))
    return found


def flags(command=None, name="nlp-parsers"):
    """Each command's options, and each value of those that take one of a few."""
    from nlp_parsers.cli.main import _build_app

    command = command or typer.main.get_command(_build_app([]))
    options = [each for each in command.params if each.param_type_name == "option"]
    found = {name: [flag for each in options for flag in each.opts + each.secondary_opts]}
    for each in options:
        usage = each.get_help_record(typer.Context(command)) or [""]
        choices = re.search(r"[<\[](\w+(?:\|\w+)+)", usage[0])
        found[name] += [f"{each.opts[0]} {value}" for value in choices[1].split("|")] if choices else []
    for word, below in getattr(command, "commands", {}).items():
        found |= flags(below, f"{name} {word}")
    return found


def settings():
    import spacy

    spacy.blank("xx")  # registers the factories
    metas = {
        name: spacy.Language.get_factory_meta(name) for name in ("constituency_parser", "phrase_chunker")
    }
    return {name: list(meta.default_config) for name, meta in metas.items()}


if __name__ == "__main__":
    parts = {"signatures": signatures(), "flags": flags() | settings()}
    rows = {
        part: [f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in parts[part].items()]
        for part in parts
    }
    print("{\n" + ",\n".join(f' "{part}": {{\n' + ",\n".join(rows[part]) + "\n }" for part in parts) + "\n}")
