"""Rules written for `nltk.RegexpParser`, which NLTK itself runs."""

import copy
import re
from collections.abc import Sequence
from functools import cached_property
from importlib.util import find_spec

import regex
from nltk import RegexpParser, Tree
from nltk.chunk.regexp import ChunkString, RegexpChunkRule

from nlp_parsers.chunking.spans import ROOT, Token
from nlp_parsers.errors import GrammarError, InputError, LimitError

_STAGE = re.compile(r"[^:<>\"'=→]*:")
_SECONDS = 5  # for one rule on one sentence, as in the NLTKs that have a limit of their own


def has_arrow_rule(lines: Sequence[str]) -> bool:
    """Whether some line is a rule of ours."""
    return any(re.match(r"\s*([\w$-]+\s*(->|→)|%include\s)", line) for line in lines)


def is_nltk_notation(lines: Sequence[tuple[int, str]]) -> bool:
    """Whether the first rule starts with `LABEL:` or a brace, and no line is a rule of ours."""
    rules = [line.strip() for _, line in lines if line.strip() and not line.lstrip().startswith("#")]
    if has_arrow_rule(rules):
        return False
    return any(_STAGE.match(rule) or rule[0] in "{}" for rule in rules)


class _TimedRule(RegexpChunkRule):
    def __init__(self, rule: RegexpChunkRule) -> None:
        super().__init__(rule._regexp, rule._repl, rule.descr())
        self._timed = regex.compile(rule._regexp.pattern)
        self._shown = repr(rule)

    def __repr__(self) -> str:
        return self._shown

    def apply(self, chunkstr: ChunkString) -> None:
        chunkstr._str = self._timed.sub(self._repl, chunkstr._str, timeout=_SECONDS)
        chunkstr.xform(r"\{\}", "")  # drops empty chunks, and checks the result


def _with_time_limit(parser: RegexpParser) -> RegexpParser:
    """An older NLTK lets a rule backtrack for ever."""
    if find_spec("nltk.redos"):
        return parser
    parser = copy.copy(parser)
    parser._stages = list(map(copy.copy, parser._stages))
    for stage in parser._stages:
        stage._rules = list(map(_TimedRule, stage._rules))
    return parser


class NLTKRules:
    """A `RegexpParser` whose errors name the line, and which prints nothing unasked."""

    def __init__(self, lines: Sequence[tuple[int, str]], source: object = None) -> None:
        self._source = source
        self.labels = set()
        label = ""
        for number, line in lines:
            # NLTK does not say where a rule is wrong, so each line is tried alone, under its stage's label.
            colon = re.search(r"(?<!\\):", line)  # one after a backslash is a tag
            label = line[: colon.start()].strip() if colon else label
            rule = line[colon.end() :] if colon else line
            if rule.strip() and not rule.lstrip().startswith("#"):
                hint = (
                    " (NLTK reads a colon as the start of a stage, even in a comment)" if "#" in label else ""
                )
                self._compile(line if colon or not label else f"X:\n{line}", number, hint)
                self.labels.add(label)
        if not self.labels:
            raise GrammarError("there are no rules", source)
        self._parser = self._compile("\n".join(line for _, line in lines))

    @classmethod
    def of(cls, parser: RegexpParser) -> "NLTKRules":
        """The rules that NLTK has read already."""
        rules = cls.__new__(cls)
        rules._source = None
        rules._parser = parser
        rules.labels = {stage._chunk_label for stage in parser._stages}
        return rules

    def _compile(self, text: str, line: int | None = None, hint: str = "") -> RegexpParser:
        try:
            # NLTK would take even an escaped colon for the start of a stage.
            return RegexpParser(text.replace("\\:", "\\x3a"), root_label=ROOT)
        except Exception as error:  # NLTK passes on whatever its regular expression engine raises
            raise GrammarError(
                f"nltk.RegexpParser cannot read this: {error}{hint}", self._source, line
            ) from None

    @cached_property
    def _timed(self) -> RegexpParser:
        return _with_time_limit(self._parser)

    def chunk(self, tokens: Sequence[Token | Tree], trace: int = 0) -> list[Token | Tree]:
        try:
            return list(self._timed.parse(list(tokens), trace)) if tokens else []
        except TimeoutError:
            cause = (
                "nltk.RegexpParser timed out on a sentence; rules of the form NP -> DT? NN+ never backtrack"
            )
            raise LimitError(cause, self._source) from None
        except ValueError:
            cause = "nltk.RegexpParser failed: a tag is empty or holds one of <>{}, or a rule splits a tag"
            raise InputError(cause, self._source) from None
