"""Mend one tree of MASC or CRAFT as those corpora are distributed."""

import html
import re
from pathlib import Path

from nltk import Tree

from nlp_parsers.errors import TreebankError
from nlp_parsers.models.english.punctuation import CLOSING, OPENING, with_regular_punctuation
from nlp_parsers.models.span.bracketing import Bracketing, to_bracketing
from nlp_parsers.treebank import TreeRewriter, normalize
from nlp_parsers.treebank.nodes import TOP, TRACE, WRAPPERS, category, fold, is_preterminal, plain_word

_TAGS = re.compile(
    r"NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|(PRP|WP)\$?|[PW]?DT|CC|CD|EX|FW|IN|LS|MD|POS|RP|SYM|TO|UH|WRB"
    r"|ADD|AFX|GW|HYPH|NFP|XX|[$,.:]|``|''|-[LR]RB-"
)
_PHRASES = re.compile(
    r"(WH)?(NP|PP|ADJP|ADVP)|S(BARQ?|INV|Q)?|VP|NML|QP|UCP|PR[NT]|FRAG|INTJ|LST|CONJP|NAC|RRC|X|EDITED"
)
_FUNCTIONS = re.compile("ADV|BNF|CLF|CLR|DIR|DTV|EXT|IMP|LGS|LOC|MNR|NOM|PRD|PRP|PUT|SBJ|TMP|TPC|TTL|VOC")
_OTHER_TAGS = {"'": "''", "-LSB-": OPENING, "-RSB-": CLOSING}
_LABELS = TreeRewriter.load(Path(__file__).with_name("labels.tsurgeon"))

_CODED_BRACKETS = {"<bracket>": "[", "<$$bracket>": "]", "<curly>": "{", "<$$curly>": "}"}
_CODES = {"$$": "/", "RSQUO": "’", "XTILDE": "~"}
# Some files lost each character outside ASCII to a question mark. The tag tells what it was.
_LOST = {"POS": "’", '"': '"', "''": '"', "HYPH": "–", ":": "—", "LS": "•"}
_LOST_APOSTROPHE = re.compile(r"(?<=n)\?(?=t$)|\?(?=(s|d|m|re|ve|ll)$)|(?<=in)\?$", re.IGNORECASE)
_SPELLED_OUT = re.compile(r"[A-Z](_[A-Z])+_?|[A-Z]_")  # as transcripts write O_K


class RunningText:
    """A document's text, to tell which way each straight quote faces."""

    def __init__(self, text: str) -> None:
        self._text = f" {text} ".translate(str.maketrans("“”", '""'))
        self._places = [place for place, character in enumerate(self._text) if not character.isspace()]
        self._squeezed = "".join(self._text.split())

    def opens(self, words: list[str], position: int) -> bool | None:
        """Whether the quote at a position opens a quotation, if the spaces around it show that."""
        before = "".join(words[max(0, position - 3) : position])
        found = self._squeezed.find(before + "".join(words[position : position + 4]))
        if found < 0:
            return None
        place = self._places[found + len(before)]
        left, right = self._text[place - 1].isspace(), self._text[place + len(words[position])].isspace()
        return None if left == right else left


def repair(tree: Tree, text: RunningText) -> Tree:
    """The tree under TOP, with function tags and without traces. Raises TreebankError if that fails."""
    relabelled = _LABELS(tree if tree.label() in WRAPPERS else Tree(TOP, [tree]))
    mended = normalize(fold(relabelled or Tree(TOP, []), _mend), keep_function_tags=True)
    sentence = _with_faced_quotes(to_bracketing(mended), text)
    phrases = [category(label) for chain in sentence.chains.values() for label in chain]
    odd = [tag for tag in sentence.tags if not _TAGS.fullmatch(tag)]
    if odd := odd + [label for label in phrases if not _PHRASES.fullmatch(label)]:
        raise TreebankError(f"{odd[0]} is not a label of the Penn Treebank")
    return with_regular_punctuation(sentence).tree()


def _mend(node: Tree, children: list[Tree | str]) -> Tree:
    """One node with its word, its tag or its function tags mended."""
    label = node.label()
    if not is_preterminal(node):
        base, *functions = re.split("[-=]", label)
        kept = sorted(set(filter(_FUNCTIONS.fullmatch, functions)))
        return Tree("-".join([category(base), *kept]), children)
    word = plain_word(node[0])
    if label == TRACE:
        return node
    if label == "CODE":
        return Tree(label, [_CODED_BRACKETS.get(word, word)])
    tag = _OTHER_TAGS.get(label) or category(label)
    if word in ("(", "[", "{", ")", "]", "}"):
        tag = OPENING if word in "([{" else CLOSING
    return Tree(tag, [_spelling(word, tag)])


def _spelling(word: str, tag: str) -> str:
    for code, character in _CODES.items():
        word = word.replace(code, character)
    if "&#" in word:
        word = html.unescape(word)
    if "Ã" in word:
        word = word.encode("latin-1", "ignore").decode(errors="ignore") or word
    if _SPELLED_OUT.fullmatch(word):
        return word.replace("_", "")
    return _LOST.get(tag, word) if not word.strip("?") else _LOST_APOSTROPHE.sub("’", word)


def _with_faced_quotes(sentence: Bracketing, text: RunningText) -> Bracketing:
    """Turn the one tag that MASC has for quotes into Penn's two. In some files it is the closing tag."""
    words, tags = sentence.words, list(sentence.tags)
    inside = False
    for position, tag in enumerate(tags):
        if tag == '"':
            opens = text.opens(words, position)
            if opens is None:
                opens = not inside and any(map(str.isalnum, "".join(words[position:])))
            tags[position] = "``" if opens else "''"
        elif tag == "''" and words[position] == '"' and text.opens(words, position):
            tags[position] = "``"
        if tags[position] in ("``", "''"):
            inside = tags[position] == "``"
    return sentence._replace(tags=tags)
