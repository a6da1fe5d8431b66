"""The base phrases of a tree with Penn Treebank labels, by the conventions of the CoNLL-2000 shared task.

A phrase's chunk is its head word with the words before it. Each phrase decides, for each child, whether it
joins the phrase's chunk, stays outside all chunks, or makes chunks of its own. Neighbouring words that joined
the same phrase are one chunk. Time is linear in the size of the tree.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby
from typing import NamedTuple

from nltk import Tree

from nlp_parsers.chunking.spans import Span
from nlp_parsers.treebank import HeadRules
from nlp_parsers.treebank.heads import collins_rules
from nlp_parsers.treebank.nodes import category, is_preterminal

_TYPES = {label: label for label in ["NP", "VP", "PP", "ADJP", "ADVP", "SBAR", "PRT", "CONJP", "INTJ", "LST"]}
_TYPES |= {"WHNP": "NP", "WHPP": "PP", "WHADJP": "ADJP", "WHADVP": "ADVP", "JJP": "ADJP"}
_TYPES |= dict.fromkeys(["NML", "NX", "NAC", "QP", "Nominal", "Nom"], "NP")
_INNER_NOMINALS = frozenset({"NML", "NX", "QP", "Nominal", "Nom"})
_PREMODIFIERS = {
    "NP": _INNER_NOMINALS | {"ADJP", "JJP", "AP", "ADVP", "UCP", "NAC", "WHADJP", "WHADVP", "VP", "PRT"},
    "ADJP": frozenset({"ADJP", "JJP", "ADVP", "QP", "NML", "WHADVP"}),
    "ADVP": frozenset({"ADVP", "QP", "WHADVP"}),
}
_MODIFIERS = frozenset[str]().union(*_PREMODIFIERS.values())
_QUOTES = frozenset({"``", "''", '"'})
_MARKS = _QUOTES | {",", ":", ".", "-LRB-", "-RRB-", "(", ")", "HYPH", "NFP"}
_EDGES = _MARKS | {"CC"}
_ADVERBS = frozenset({"RB", "RBR", "RBS", "ADVP"})


class _Owner(NamedTuple):
    """The phrase that a word's chunk comes from."""

    number: int
    label: str


class _Shape(NamedTuple):
    """All that a phrase needs to know of a child. A word with no tag of its own has the label ""."""

    label: str
    is_word: bool
    is_flat: bool  # its children are all words
    lacks_subject: bool


def penn_chunks(tree: Tree, rules: HeadRules | None) -> tuple[list[tuple[str, str]], list[Span]]:
    """A tree's tagged words and its chunks. `rules` replaces Collins's head rules."""
    tokens, owners = _assign(tree, rules)
    return tokens, _spans(tokens, owners)


def _spans(tokens: list[tuple[str, str]], owners: list[_Owner | None]) -> list[Span]:
    tags = [tag for _, tag in tokens]
    for at in [at for at, tag in enumerate(tags) if tag == "POS"]:  # a possessive opens the next noun phrase
        after = at + 1 + (tags[at + 1 : at + 2] == ["``"])
        owner = owners[after] if after < len(tags) else None
        if owner and owner.label == "NP" and owner != owners[at]:
            owners[at:after] = [owner] * (after - at)
        elif owner != owners[at]:
            owners[at] = _Owner(-1 - at, "NP")
    spans = []
    end = 0
    for owner, group in groupby(owners):
        start, end = end, end + len(list(group))
        if owner:
            stop = end
            while owner.label != "CONJP" and start < stop and tags[start] in _EDGES:
                start += 1
            while owner.label != "CONJP" and start < stop and tags[stop - 1] in _EDGES:
                stop -= 1
            if start < stop:
                spans.append(Span(start, stop, owner.label))
    return spans


def _assign(tree: Tree, rules: HeadRules | None) -> tuple[list[tuple[str, str]], list[_Owner | None]]:
    """The tagged words, and the owner of each."""
    tokens: list[tuple[str, str]] = []
    owners: list[_Owner | None] = []
    # Each entry is a node, the chunk that it joins, and "whole" if all of it joins and has nothing to decide.
    stack: list[tuple[Tree, _Owner | None, str | None]] = [(tree, None, None)] if tree else []
    phrases = 0
    while stack:
        node, owner, role = stack.pop()
        label = node.label() if is_preterminal(node) else category(node.label())
        if role is None:
            phrases += 1
            owner = _Owner(phrases, _TYPES[label]) if label in _TYPES else None
        if is_preterminal(node):
            tokens.append((node[0], label))
            owners.append(owner)
            continue
        roles: Sequence[str | None]
        if role == "whole" or owner is None:
            roles = [role] * len(node)
        else:
            shapes = tuple(map(_shape, node))
            roles = (
                _roles(label, owner.label, shapes, rules)
                if rules
                else _usual_roles(label, owner.label, shapes)
            )
        for child, role in zip(reversed(node), reversed(roles), strict=True):
            if isinstance(child, Tree):
                stack.append((child, owner, role))
            else:  # a grammar may put a word straight under a phrase, whose label then serves as its tag
                stack.append((Tree(label, [child]), owner if role else None, "whole"))
    return tokens, owners


def _shape(child: Tree | str) -> tuple[str, bool, bool, bool]:
    """The fields of a `_Shape`. The last two are looked into only for the labels where they count."""
    if not isinstance(child, Tree):
        return "", True, False, False
    if is_preterminal(child):
        return child.label(), child.label() not in _TYPES, False, False
    label = category(child.label())
    is_flat = label in _MODIFIERS and all(map(is_preterminal, child))
    return label, False, is_flat, label == "S" and _lacks_subject(child)


def _roles(
    parent: str, kind: str, shapes: Sequence[tuple[str, bool, bool, bool]], rules: HeadRules | None = None
) -> Sequence[str | None]:
    """For each child: "whole" if it joins the chunk of this kind, "part" if its own head does, or None."""
    children = list(map(_Shape._make, shapes))
    labels = [child.label for child in children]
    words = [child.is_word for child in children]
    head = (rules or collins_rules()).find(parent, labels, coordination=False)
    if kind == "VP":
        return _verb_group(children, labels, words)
    if kind in ("PP", "SBAR"):
        return _function_words(labels, words, head)
    if kind in _PREMODIFIERS:
        return _base_phrase(kind, children, labels, words, head)
    return ["whole" if word else None for word in words]


_usual_roles = lru_cache(maxsize=1 << 14)(_roles)


def _base_phrase(
    kind: str, children: list[_Shape], labels: list[str], words: list[bool], head: int
) -> list[str | None]:
    roles: list[str | None] = [None] * len(labels)
    inner = _INNER_NOMINALS if kind == "NP" else {"QP"}
    content = [at for at, label in enumerate(labels) if words[at] and label not in _EDGES]
    if kind != "NP" and content and not words[head]:
        head = content[-1]
    headed = words[head] or labels[head] in inner or (kind == "NP" and labels[head] in ("ADJP", "JJP"))
    if not headed and kind == "NP" and content and labels[head] not in ("NP", "WHNP"):
        head = content[-1]
        headed = True
    if not headed:  # a phrase built from whole phrases of its own kind, by coordination or attachment
        return roles
    head = max([head, *(at for at in content if all(words[head:at]))][-2:]) if words[head] else head
    for at, label in enumerate(labels):
        if words[at]:
            roles[at] = "whole" if at <= head else None
        elif at <= head and (label in _PREMODIFIERS[kind] or at == head):
            flat = label == "QP" or children[at].is_flat
            roles[at] = (
                "whole" if flat or label not in _TYPES or (_TYPES[label] != kind and at != head) else "part"
            )
    return roles


def _function_words(labels: list[str], words: list[bool], head: int) -> list[str | None]:
    """A preposition or subordinator, with the bare words around it: "because of", "even though"."""
    if not words[head]:
        head = next(
            (at for at, label in enumerate(labels) if words[at] and label not in _EDGES | _ADVERBS), -1
        )
    roles: list[str | None] = [None] * len(labels)
    for steps in (range(head, -1, -1), range(head + 1, len(labels))) if head >= 0 else ():
        for at in steps:
            if not words[at] or labels[at] in _MARKS:
                break
            roles[at] = "whole"
    return roles


def _verb_group(children: list[_Shape], labels: list[str], words: list[bool]) -> list[str | None]:
    """Verbs join the verb phrase or subjectless clause that follows them, with any adverbs in between."""
    roles: list[str | None] = [None] * len(labels)
    last_verb = None
    for at, label in enumerate(labels):
        if words[at] and label not in _EDGES | _ADVERBS:
            last_verb = at
        elif label == "VP" or (label == "S" and last_verb is not None and children[at].lacks_subject):
            if last_verb is not None or labels.count("VP") == 1 or label == "VP":
                roles[:at] = ["whole"] * at
                roles[at] = "part"
            return roles
        elif last_verb is not None and not (
            label in _ADVERBS
            or label in ("CC", "HYPH")
            or label in _QUOTES
            or (label == "," and at + 1 < len(labels) and words[at + 1])
        ):
            break
    if last_verb is not None:
        for at in range(last_verb, -1, -1):
            if not words[at] and labels[at] != "ADVP":
                break
            roles[at] = "whole"
    return roles


def _lacks_subject(clause: Tree) -> bool:
    labels = [category(child.label()) for child in clause if isinstance(child, Tree)]
    return next((label for label in labels if label not in _ADVERBS | _QUOTES), None) == "VP"
