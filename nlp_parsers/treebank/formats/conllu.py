"""Trees to and from CoNLL-U.

Written sentences carry their brackets in a `# constituency =` comment, as Stanza's do, so nothing is
lost. A sentence without that comment becomes the flattest tree that has its dependencies. A tree
keeps the lines that it was read from, so that writing it again keeps their heads, relations and lemmas.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.languages import DEFAULT, Language, load_profile
from nlp_parsers.text.formats.conll import ROW, spell_rows
from nlp_parsers.treebank.formats.brackets import format_tree, parse_brackets
from nlp_parsers.treebank.heads import Dependency, HeadRules, to_dependencies
from nlp_parsers.treebank.nodes import TOP
from nlp_parsers.treebank.normalizing import normalize
from nlp_parsers.treebank.universal import to_universal

MAX_WORDS = 2_000
_CONTROLS = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f]")
_CONSTITUENCY = re.compile(r"#\s*constituency\s*=\s*(.*)")


class Written(NamedTuple):
    """A token as the text has it, with the tree's words for it: usually one, and none for a dropped stop."""

    form: str
    words: list[str]
    space_after: bool = True


def without_controls(text: str) -> str:
    r"""Spell control characters as brackets spell spaces, so that the tree in the comment reads back whole.

    >>> without_controls("a\x1b[2J\tb")
    'a-U+001B-[2J\tb'
    """
    return _CONTROLS.sub(lambda match: f"-U+{ord(match[0]):04X}-", text)


def _field(text: object) -> str:
    return " ".join(str(text).replace("\0", " ").split()) or "_"


def format_sentence(
    tree: Tree | None,
    number: int | str,
    rules: HeadRules | None = None,
    written: Sequence[Written] = (),
    language: Language = DEFAULT,
    universal: bool = False,
) -> str:
    """One sentence's lines. Words with no parse hang on the first, and a sentence with no words has "_".

    With `universal` they are Universal Dependencies, and otherwise those of the head rules.
    """
    from_brackets = universal and any(map(_CONSTITUENCY.match, getattr(tree, "conllu", [])))
    if tree is not None and rules is None and not from_brackets and (lines := _own_lines(tree, number)):
        return without_controls("\n".join(lines) + "\n")
    profile = load_profile(language)
    found: list[Dependency] = []
    own_tags: list[str] = []
    if tree and universal:
        found, own_tags = to_universal(tree, profile)
    elif tree:
        found = to_dependencies(tree, rules=rules, language=profile)
    parsed = [token[1:] for token in found]
    universal_tags = iter(own_tags)
    count = sum(len(token.words) for token in written)
    if not written or (parsed and count != len(parsed)):
        written = [Written(word, [word]) for word, *_ in parsed] or [Written("_", [])]
    if not parsed:
        written = [token._replace(words=token.words or [token.form]) for token in written]
        words = [word for token in written for word in token.words]
        parsed = [(word, None, 1, "dep") if at else (word, None, 0, "root") for at, word in enumerate(words)]
    ids = [0]  # of the root and of each parsed word, among all rows
    kinds = (bool(token.words) for token in written for _ in token.words or [""])
    ids += [row for row, is_word in enumerate(kinds, 1) if is_word]
    root = ids[1 + [head for _, _, head, _ in parsed].index(0)]
    text = "".join(_field(token.form) + " " * token.space_after for token in written).rstrip()
    lines = [f"# sent_id = {number}", f"# text = {text}", f"# constituency = {format_tree(tree)}"]
    unread = iter(parsed)
    row = 0
    for form, words, space_after in written:
        misc = "_" if space_after else "SpaceAfter=No"
        if len(words) > 1:
            lines.append("\t".join([f"{row + 1}-{row + len(words)}", _field(form), *"_" * 7, misc]))
        for word in words or [""]:
            _, tag, head, relation = next(unread) if words else ("", "PUNCT", None, "punct")
            row = row + 1
            tag = "".join((tag or "").split()) or "_"
            by_table = profile.universal.get(tag, "X")
            tags = (next(universal_tags, by_table), tag) if words else (by_table, "_")
            spelling, spacing = (word, "_") if len(words) > 1 else (form, misc)
            arc = root if head is None else ids[head], relation
            lines.append("\t".join(map(str, (row, _field(spelling), "_", *tags, "_", *arc, "_", spacing))))
    return without_controls(unicodedata.normalize("NFC", "\n".join(lines) + "\n"))


def _own_lines(tree: Tree, number: int | str) -> list[str]:
    """The lines that a tree was read from, unless it has been changed by more than `normalize`."""
    lines: list[str] = getattr(tree, "conllu", [])
    rows = [line.rstrip() for line in lines if not line.startswith("#")]
    if not rows or format_tree(normalize(parse_sentence(lines, "", 1))) != format_tree(normalize(tree)):
        return []
    comments = [line.rstrip() for line in lines if line.startswith("#") and not _CONSTITUENCY.match(line)]
    if not any(re.match(r"#\s*sent_id\s*=", line) for line in comments):
        comments.append(f"# sent_id = {number}")
    if not any(re.match(r"#\s*text\s*=", line) for line in comments):
        comments.append(f"# text = {spell_rows([row.split(chr(9)) for row in rows])[2]}")
    return [*comments, f"# constituency = {format_tree(tree)}", *rows]


def blocks(lines: Iterable[str]) -> Iterator[tuple[int, list[str]]]:
    """Each sentence's first line number and lines. Blocks of mere comments are passed over."""
    block: list[str] = []
    start = 1
    for number, line in enumerate(_then_blank(lines), 1):
        if line.strip():
            start = start if block else number
            block.append(line.lstrip())
            continue
        if any(not text.startswith("#") or _CONSTITUENCY.match(text) for text in block):
            yield start, block
        block = []


def _then_blank(lines: Iterable[str]) -> Iterator[str]:
    yield from lines
    yield ""


def parse_sentence(lines: list[str], source: str, start: int) -> Tree:
    tree = _tree_of(lines, source, start)
    if all(line.startswith("#") or ROW.fullmatch(line.strip()) for line in lines):
        tree.conllu = lines
    return tree


def _tree_of(lines: list[str], source: str, start: int) -> Tree:
    comments = [
        (number, match) for number, line in enumerate(lines, start) if (match := _CONSTITUENCY.match(line))
    ]
    if comments:
        number, comment = comments[-1]
        trees = parse_brackets(comment[1], source, number)
        if len(trees) != 1 or len(comments) > 1:
            raise TreebankError("a sentence must have one tree, and a blank line after it", source, number)
        return trees[0]
    words: list[tuple[str, str, str]] = []
    heads = [0]
    for number, line in enumerate(lines, start):
        if line.startswith("#"):
            continue
        columns = line.rstrip().split("\t")
        if len(columns) != 10:
            raise TreebankError(f"CoNLL-U has 10 columns between tabs, not {len(columns)}", source, number)
        index, form, _, universal, tag, _, head = columns[:7]
        if re.fullmatch(r"\d+[-.]\d+", index):  # a multiword token or an empty node
            continue
        if index != str(len(heads)) or not re.fullmatch("[0-9]{1,9}", head):
            raise TreebankError(f"expected word {len(heads)}, with a number for its head", source, number)
        words.append((form, universal if tag == "_" else tag, "XP" if universal == "_" else f"{universal}P"))
        heads.append(int(head))
    return tree_of_dependencies(words, heads, source, start)


def tree_of_dependencies(
    words: list[tuple[str, str, str]], heads: list[int], source: str | None = None, start: int | None = None
) -> Tree:
    """Each word comes with its tag and its phrase's label. `heads[n]` governs word n, counted from 1."""
    if len(words) > MAX_WORDS:
        raise TreebankError(f"a sentence has more than {MAX_WORDS:,} words", source, start)
    depths = _depths(heads)
    if depths is None:
        raise TreebankError("the heads of this sentence do not form a tree", source, start)
    return _project(words, heads, depths)


def _depths(heads: list[int]) -> list[int] | None:
    depths = [0] * len(heads)
    for word in range(1, len(heads)):
        above = word
        while above:
            above = heads[above]
            depths[word] += 1
            if above >= len(heads) or depths[word] > len(heads):
                return None
    return depths


def _project(words: list[tuple[str, str, str]], heads: list[int], depths: list[int]) -> Tree:
    """Make a phrase of each head and its dependents. One that a crossing arc cuts off goes a level up."""
    waiting: list[list[tuple[int, int, Tree]]] = [[] for _ in heads]
    for word in sorted(range(1, len(heads)), key=lambda word: -depths[word]):
        form, tag, label = words[word - 1]
        parts = sorted([*waiting[word], (word, word + 1, Tree(tag, [form]))], key=lambda part: part[0])
        first = last = next(place for place, part in enumerate(parts) if part[0] == word)
        while first and parts[first - 1][1] == parts[first][0]:
            first -= 1
        while last + 1 < len(parts) and parts[last][1] == parts[last + 1][0]:
            last += 1
        node = (
            parts[first][2] if first == last else Tree(label, [part[2] for part in parts[first : last + 1]])
        )
        waiting[heads[word]] += [*parts[:first], (parts[first][0], parts[last][1], node), *parts[last + 1 :]]
    return Tree(TOP, [part[2] for part in sorted(waiting[0], key=lambda part: part[0])])
