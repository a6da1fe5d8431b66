"""Read the open treebanks of other languages as trees to train on.

Each keeps its own phrase labels and function tags. Empty elements go, and a multiword unit becomes its words,
side by side and each with the unit's tag, since that is how users type it.
"""

import re
from collections.abc import Callable, Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from defusedxml import ElementTree
from nltk import Tree

from nlp_parsers.storage.files import read_text
from nlp_parsers.treebank.nodes import TOP, category

_USUAL_TAGS = {
    "a": "aq",
    "c": "cs",
    "f": "fe",
    "n": "nc",
    "p": "pr",
    "r": "rg",
}  # for AnCora's untagged words
_TAG_LENGTHS = {"v": 3, "s": 1}  # the whole tag of a preposition, sp, is also a phrase's label
_KEYAKI_ARGUMENT = re.compile(r"NP-(SBJ2?|OB[12]|LGS)")
_KEYAKI_PARTICLE = re.compile(r"\*(?:[^\x00-\x7f]+\*)?")  # * or *が*, but not *pro* or *T*
_KEYAKI_NOTE = re.compile(r"[;{].*|-\d+$")  # as in NP;*SBJ* and PP-1


def ancora(folder: Path) -> Iterator[Tree]:
    """Spanish. A word's tag is the start of its EAGLES tag: its class and kind, and a verb's mood too."""

    def convert(node: Element) -> list[Tree]:
        if word := node.get("wd"):
            tag = node.get("pos") or _USUAL_TAGS.get(node.tag, node.tag)
            return _words(word, tag[: _TAG_LENGTHS.get(node.tag, 2)], "fz")
        children = [tree for child in node for tree in convert(child)]
        function = f"-{node.get('func')}" if node.get("func") else ""
        return [Tree(node.tag + function, children)] if children else []

    for path in sorted(folder.rglob("*.xml")):
        for sentence in ElementTree.parse(path).getroot().iter("sentence"):
            if trees := convert(sentence):
                yield Tree(TOP, trees)


def sequoia(folder: Path) -> Iterator[Tree]:
    """French. Only phrases keep their functions, and not the tags of clitics."""

    def convert(node: Tree) -> list[Tree]:
        label = node.label().partition("::")[0]
        if isinstance(node[0], str):
            return _words(
                node[0].replace("aujourd'_", "aujourd'").replace("Aujourd'_", "Aujourd'"),
                category(label),
                "PONCT",
            )
        return [Tree(label, [tree for child in node for tree in convert(child)])]

    for tree in _bracketed(folder, "*.mrg"):
        yield Tree(TOP, convert(tree[0]))


def icon(folder: Path) -> Iterator[Tree]:
    """Indonesian, which needs only a root."""
    return (Tree(TOP, [tree]) for tree in _bracketed(folder, "*.txt"))


def keyaki(folder: Path) -> Iterator[Tree]:
    """Japanese. The function that an empty NP gives to the PP before it goes on that PP, as in PP-SBJ."""

    def convert(node: Tree) -> list[Tree]:
        label = _KEYAKI_NOTE.sub("", node.label())
        if isinstance(node[0], str):
            is_empty = label == "ID" or (node[0].startswith("*") and label != "SYM")
            return [] if is_empty else [Tree(label if label.startswith("-") else category(label), [node[0]])]
        children: list[Tree] = []
        for child in node:
            argument = _KEYAKI_ARGUMENT.match(child.label())
            marks_phrase = argument and isinstance(child[0], str) and _KEYAKI_PARTICLE.fullmatch(child[0])
            if argument and marks_phrase and children and children[-1].label() == "PP":
                children[-1].set_label(f"PP-{argument[1]}")
            children += convert(child)
        return [Tree(label or TOP, children)] if children else []

    for tree in _bracketed(folder, "*.psd"):
        yield from convert(tree)


def _bracketed(folder: Path, files: str) -> Iterator[Tree]:
    """The trees exactly as the files have them, which `read_trees` would tidy."""
    for path in sorted(folder.rglob(files)):
        yield from Tree.fromstring(f"(FILE {read_text(path)})")


def _words(unit: str, tag: str, mark_tag: str) -> list[Tree]:
    parts = [part for part in unit.split("_") if part] or [unit]
    if len(parts) == 1:
        return [Tree(tag, parts)]
    return [Tree(tag if part == "%" or any(map(str.isalnum, part)) else mark_tag, [part]) for part in parts]


READERS: dict[str, Callable[[Path], Iterator[Tree]]] = {
    reader.__name__: reader for reader in (ancora, sequoia, icon, keyaki)
}
