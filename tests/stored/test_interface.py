"""No public name, argument or flag of a release may be lost."""

import json
import pkgutil
import runpy
from pathlib import Path

import pytest

HERE = Path(__file__).parent
TOOLS = runpy.run_path(str(HERE / "interface.py"))
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("*/interface.json"))]


def losses(old, new):
    """What a call that fitted the old parameters could stumble on."""
    names = [each.rstrip("=") for each in new]
    takes_keywords = any(each.startswith("**") for each in new)
    lost = []
    for place, each in enumerate(old):
        name = each.rstrip("=")
        if name.startswith("*, "):
            fits = name in names or name[3:] in names or takes_keywords
        elif name.startswith("*"):
            fits = any(other.count("*") == name.count("*") and "," not in other for other in names)
        else:
            fits = names[place : place + 1] == [name]
        if not fits:
            lost.append(name)
    required = {each.removeprefix("*, ") for each in old if not each.endswith("=")}
    needed = [each for each in new if each.removeprefix("*, ").isidentifier()]
    return lost + [each for each in needed if each.removeprefix("*, ") not in required]


@pytest.mark.parametrize(
    ("new", "lost"),
    [
        (["a", "b=", "c=", "*, d=", "*, e="], []),
        (["a", "*, b=", "*, d="], ["b"]),
        (["a", "b", "*, d="], ["b"]),
        (["a", "b=", "*, e"], ["*, d", "*, e"]),
    ],
)
def test_what_counts_as_a_loss(new, lost):
    assert losses(["a", "b=", "*, d="], new) == lost


@pytest.mark.parametrize("release", RELEASES)
def test_signatures(release):
    found = {}
    for name, old in release["signatures"].items():
        value = pkgutil.resolve_name(name)
        found[name] = losses(old, TOOLS["parameters"](value.__init__ if isinstance(value, type) else value))
    assert {name: lost for name, lost in found.items() if lost} == {}


@pytest.mark.parametrize("release", RELEASES)
def test_flags_and_spacy_settings(release):
    now = TOOLS["flags"]() | TOOLS["settings"]()
    assert [
        (name, flag) for name, old in release["flags"].items() for flag in old if flag not in now[name]
    ] == []
