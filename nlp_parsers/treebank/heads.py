"""Find the head child of each phrase by a table of rules, and from it head words and dependencies."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache, lru_cache
from typing import NamedTuple, Self

from nltk import Tree

from nlp_parsers.errors import GrammarError, TreebankError
from nlp_parsers.grammar.symbols import label_name
from nlp_parsers.languages import DEFAULT, NEUTRAL, Language, Profile, load_profile
from nlp_parsers.storage.files import StrPath, read_text
from nlp_parsers.storage.pickling import Portable
from nlp_parsers.treebank.nodes import (
    Child,
    category,
    fold,
    has_words,
    is_preterminal,
    tagged_words,
)
from nlp_parsers.treebank.normalizing import normalize

_SEARCHES = ("left", "right", "left-any", "right-any", "last")
_OTHER = "*"
_BRACKETS_AND_HYPHEN = {"-LRB-", "-RRB-", "HYPH"}


@dataclass
class HeadRules(Portable):
    """A head table. `HeadRules.load(path)` reads your own; en/collins.heads describes the format.

    >>> HeadRules.from_string("NP right NN").find("NP", ["DT", "NN", "PP"])
    1
    """

    text: str = field(repr=False)
    searches: dict[str, list[tuple[str, list[str]]]] = field(repr=False)
    conjunctions: frozenset[str]
    skipped: frozenset[str]

    _MAKER = "from_string"

    def _arguments(self) -> dict[str, object]:
        return {"text": self.text}

    @classmethod
    def load(cls, path: StrPath, *, encoding: str | None = None) -> Self:
        return cls.from_string(read_text(path, encoding), source=path)

    @classmethod
    def from_string(cls, text: str, *, source: object = None) -> Self:
        searches: dict[str, list[tuple[str, list[str]]]] = {}
        settings: dict[str, list[str]] = {"%conjunctions": [], "%skip": []}
        for number, line in enumerate(text.split("\n"), 1):
            name, *fields = line.split() or ["#"]
            if name.startswith("#"):
                continue
            if name in settings:
                settings[name] += fields
            elif name == "%version":
                if fields != ["1"]:
                    raise GrammarError(
                        "only version 1 of head rules is known; upgrade nlp_parsers", source, number
                    )
            elif fields and fields[0].lower() in _SEARCHES:
                for parent in name.split("|"):
                    searches.setdefault(parent, []).append((fields[0].lower(), fields[1:]))
            else:
                cause = f"a head rule is a label, one of {', '.join(_SEARCHES)}, and the labels to look for"
                raise GrammarError(f"{cause}; a comment starts with #", source, number)
        if not searches:
            raise GrammarError("there are no head rules here", source)
        return cls(text, searches, frozenset(settings["%conjunctions"]), frozenset(settings["%skip"]))

    def find(self, parent: str, children: Sequence[str], *, coordination: bool = True) -> int:
        """The position of the head among the children's labels."""
        if len(children) == 1:
            return 0
        labels = [category(label) for label in children]
        places = [place for place, label in enumerate(labels) if label not in self.skipped]
        places = places or list(range(len(labels)))
        head = places.index(self._search(category(parent), labels, places))
        if coordination and head >= 2 and labels[places[head - 1]] in self.conjunctions:
            head -= 2
        return places[head]

    def _search(self, parent: str, labels: list[str], places: list[int]) -> int:
        order = places
        for how, wanted in self.searches.get(parent) or self.searches.get(_OTHER, []):
            order = places if how.startswith("left") else places[::-1]
            groups: Iterable[list[str]] = (
                [[label] for label in wanted] if how in ("left", "right") else [wanted]
            )
            for group in groups:
                for place in order[:1] if how == "last" else order:
                    if labels[place] in group:
                        return place
        return order[0]


@cache
def collins_rules() -> HeadRules:
    return head_rules_of(load_profile(DEFAULT))


@lru_cache(maxsize=32)
def head_rules_of(profile: Profile) -> HeadRules:
    """A profile's head rules; neutral ones if it has none."""
    if (text := profile.file("heads")) is None:
        return head_rules_of(load_profile(NEUTRAL))
    return HeadRules.from_string(text, source=profile.source("heads"))


def _label(child: Child) -> str:
    if isinstance(child, Tree):
        return label_name(child.label())
    return str(child[1] if type(child) is tuple and len(child) == 2 else child)


def head_child(tree: Tree, *, rules: HeadRules | None = None) -> int:
    """The position of a node's head child. A trace is the head only where there is nothing else.

    >>> head_child(Tree.fromstring("(S (NP (PRP We)) (VP (VBD left)) (. .))"))
    1
    """
    if not isinstance(tree, Tree) or not tree:
        raise TreebankError("only a tree with children has a head")
    if len(tree) == 1:
        return 0
    children = list(tree)
    places = [place for place, child in enumerate(children) if has_words(child)]
    places = (
        places
        or [place for place, child in enumerate(children) if not isinstance(child, Tree) or child]
        or [0]
    )
    return places[
        (rules or collins_rules()).find(label_name(tree.label()), [_label(children[at]) for at in places])
    ]


def head_word(tree: Tree, *, rules: HeadRules | None = None) -> Child:
    """The word that heads a tree.

    >>> head_word(Tree.fromstring("(NP (NP (DT the) (NN flight)) (PP (IN to) (NP (NNP Oslo))))"))
    'flight'
    """
    place = head_child(tree, rules=rules)
    node = tree[place]
    while isinstance(node, Tree):
        node = node[head_child(node, rules=rules)]
    return node[0] if type(node) is tuple and len(node) == 2 else node


def lexicalize(tree: Tree, *, tags: bool = False, rules: HeadRules | None = None) -> Tree:
    """A copy with each node's head word in its label; with `tags`, the head's tag too.

    >>> print(lexicalize(Tree.fromstring("(VP (VBD dumped) (NP (NNS sacks)))")))
    (VP(dumped) (VBD(dumped) dumped) (NP(sacks) (NNS(sacks) sacks)))
    """
    heads: dict[int, str] = {}

    def annotate(node: Tree, children: list[Child]) -> Tree:
        if not children:
            return Tree(node.label(), [])
        child = children[head_child(node, rules=rules)]
        if isinstance(child, Tree):
            head = heads.get(id(child), "")
        else:
            head = f"{child},{node.label()}" if tags and is_preterminal(node) else str(child)
        copy = Tree(f"{node.label()}({head})", children)
        heads[id(copy)] = head
        return copy

    return fold(tree, annotate)


class Dependency(NamedTuple):
    """A word and its head. Words count from 1, and the root's head is 0."""

    id: int
    word: Child
    tag: str | None
    head: int
    relation: str


def to_dependencies(
    tree: Tree, *, rules: HeadRules | None = None, language: Language = DEFAULT
) -> list[Dependency]:
    """Each word with the word that it depends on. Traces and markup are left out.

    The relation is `root`, `punct`, or `dep`: a head table says which word governs, but not how.
    The `language`'s profile gives the punctuation tags, and the head rules unless `rules` does.

    >>> to_dependencies(Tree.fromstring("(S (NP (PRP We)) (VP (VBD left)))"))[0]
    Dependency(id=1, word='We', tag='PRP', head=2, relation='dep')
    """
    tree = normalize(tree)
    words = tagged_words(tree)
    governors = [0] * len(words)
    profile = load_profile(language)
    table = rules or head_rules_of(profile)
    marks = profile.punctuation | _BRACKETS_AND_HYPHEN
    position = 0
    stack: list[tuple[Tree, Iterator[Child], list[int]]] = [(tree, iter(tree), [])] if words else []
    while stack:
        node, children, heads = stack[-1]
        for child in children:
            if isinstance(child, Tree):
                stack.append((child, iter(child), []))
                break
            heads.append(position)
            position += 1
        else:
            stack.pop()
            head = heads.pop(table.find(node.label(), [_label(child) for child in node]))
            for dependent in heads:
                governors[dependent] = head + 1
            if stack:
                stack[-1][2].append(head)
    return [
        Dependency(number, word, tag, head, "root" if not head else "punct" if tag in marks else "dep")
        for number, ((word, tag), head) in enumerate(zip(words, governors, strict=True), 1)
    ]
