"""Test labels and words against a node's description, and remember the answers."""

import math
import re
from collections.abc import Callable

import regex

from nlp_parsers.errors import LimitError
from nlp_parsers.treebank.nodes import WRAPPERS
from nlp_parsers.treebank.patterns.conditions import Label
from nlp_parsers.treebank.patterns.functions import FunctionTags
from nlp_parsers.treebank.patterns.index import WRAPPER_MARK

EXPRESSION_SECONDS = 1.0
MAX_REPEATS = 1_000_000
_MOST_REMEMBERED = 100_000

_ASCII_MARKS = {"p": r"[!-/:-@\[-`{-~]", "P": r"[^!-/:-@\[-`{-~]"}
_BASIC = re.compile(r"-[^-]+-|(?:[RP]-(?=SIMPX))?.[^-=|#^~_]*|", re.DOTALL)


def compile_expression(text: str, ignore_case: bool = False) -> "regex.Pattern[str]":
    """Compile a regular expression of Java's or Python's, or raise ValueError with the cause."""
    text = re.sub(r"\\Q(.*?)(?:\\E|$)|\\.", lambda m: m[0] if m[1] is None else regex.escape(m[1]), text)
    # Java's \p{Punct} is all of ASCII's marks, and so has symbols such as $ and +.
    java = text
    text = re.sub(r"\\([pP])\{Punct\}|\\.", lambda m: _ASCII_MARKS[m[1]] if m[1] else m[0], java)
    nested_sets = "&&" in text or text != java
    # The engine writes out counted repeats, so nested ones would fill the memory.
    if math.prod(int(count[:9]) or 1 for count in re.findall(r"\{(\d+)[,}]", text)) > MAX_REPEATS:
        raise ValueError(f"its counted repeats multiply to over {MAX_REPEATS:,}")
    try:
        return regex.compile(text, (regex.I if ignore_case else 0) | (regex.V1 if nested_sets else 0))
    except regex.error as error:
        raise ValueError(error.msg) from None
    except (RecursionError, OverflowError):
        raise ValueError("it is too large") from None


Verdict = bool | list[tuple[str, str | None]]


class Verdicts(dict[str, Verdict]):
    """Maps a label to something true if it fits: the values of the variables, where there are any."""

    def __init__(self, label: Label, ignored: FunctionTags | None) -> None:
        self._label = label
        self._ignored = None if ignored and ignored.are_named_in(label) else ignored
        self._asks_for_root = "ROOT" in label.texts or any("ROOT" in e.pattern for e in label.expressions)

    def lookup(self) -> Callable[[str], Verdict]:
        """The quickest function that gives a verdict. Plain labels need nothing worked out for a new word."""
        label = self._label
        if label.expressions or label.basic or self._ignored:
            return self.__getitem__
        roots = {WRAPPER_MARK + text for text in WRAPPERS if self[WRAPPER_MARK + text]}
        return (label.texts | roots).__contains__

    def __missing__(self, text: str) -> Verdict:
        if len(self) > _MOST_REMEMBERED:
            self.clear()
        verdict = self._judge(text.removeprefix(WRAPPER_MARK))
        if not verdict and self._asks_for_root and text.startswith(WRAPPER_MARK):
            verdict = self._judge("ROOT")
        self[text] = verdict
        return verdict

    def _judge(self, text: str) -> Verdict:
        label = self._label
        if label.basic:
            text = _BASIC.match(text)[0]  # type: ignore[index]
        elif self._ignored:
            text = self._ignored.removed(text)
        if text in label.texts:
            return True
        for expression in label.expressions:
            try:
                found = expression.search(text, timeout=EXPRESSION_SECONDS)
            except (TimeoutError, MemoryError):
                raise LimitError(
                    f"the regular expression /{expression.pattern}/ was stopped after "
                    f"{EXPRESSION_SECONDS:g} s on {text!r:.50}; look for a repeat inside a repeat"
                ) from None
            if found:
                return [(name, found[group]) for group, name in label.groups] or True
        return False
