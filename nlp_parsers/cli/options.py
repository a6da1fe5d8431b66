"""Options that several commands share."""

import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from nlp_parsers.errors import InputError
from nlp_parsers.storage.guard import guarding

INPUT, MANY = "Input", "Large corpora"  # groups in the help


def option(*names: str, text: str, group: str | None = None, **settings: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=group, **settings)


Encoding = Annotated[
    str | None, option(metavar="NAME", text="The files' encoding. By default it is detected.", group=INPUT)
]
Output = Annotated[str | None, option("--output", "-o", metavar="FILE", text="Write to this file.")]
FunctionTags = Annotated[bool, option("--function-tags", text="Give labels such as NP-SBJ and PP-TMP.")]
Jobs = Annotated[int, option("--jobs", "-j", min=1, metavar="N", text="Use N processes.", group=MANY)]
Scheduler = Annotated[str | None, option(metavar="ADDRESS", text="Run on this Dask cluster.", group=MANY)]


def refuse(reason: str, **options: object) -> None:
    """Stop if any of these options was given."""
    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"--{name.replace('_', '-')} does not apply {reason}")


def as_command(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass as a parameter, with an option for each field, and guard its output."""
    own = inspect.signature(command).parameters
    bundles: dict[str, Any] = {
        name: each.annotation for name, each in own.items() if is_dataclass(each.annotation)
    }

    @wraps(command)
    def run(**given: Any) -> None:
        output = given.get("output")
        for name, kind in bundles.items():
            given[name] = kind(**{each.name: given.pop(each.name) for each in fields(kind)})
        with guarding(output):
            command(**given)

    parts = (
        inspect.signature(bundles[name]).parameters.values() if name in bundles else [own[name]]
        for name in own
    )
    flat = [each.replace(kind=each.KEYWORD_ONLY) for part in parts for each in part]
    vars(run)["__signature__"] = inspect.Signature(flat)
    run.__annotations__ = {each.name: each.annotation for each in flat}
    return run


class GroupedHelp(TyperCommand):
    """Lists the everyday options first, and the others under the names of their groups."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for each in self.get_params(ctx):
            usual = "Arguments" if each.param_type_name == "argument" else "Options"
            if row := each.get_help_record(ctx):  # older Typers escape brackets for rich, which is not used
                groups.setdefault(getattr(each, "rich_help_panel", None) or usual, []).append(
                    (row[0], row[1].replace("\\[", "["))
                )
        for name, rows in groups.items():
            if rows:
                with formatter.section(name):
                    formatter.write_dl(rows)
