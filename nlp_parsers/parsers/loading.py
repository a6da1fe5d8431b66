"""From the name of a grammar to a parser, as `nltk.load_parser` has it."""

from typing import Any

import nltk
from nltk import ParserI
from nltk.grammar import CFG, PCFG, FeatureGrammar

from nlp_parsers.errors import GrammarError, InputError
from nlp_parsers.grammar.notation.reader import find_grammar, load_grammar
from nlp_parsers.parsers.agenda.parser import ChartParser
from nlp_parsers.parsers.features.parser import FeatureChartParser
from nlp_parsers.parsers.viterbi.parser import InsideChartParser
from nlp_parsers.storage.files import StrPath, read_text

_NLTK_READERS = ("logic_parser", "fstruct_reader")


def load_parser(
    grammar_url: StrPath,
    trace: int = 0,
    parser: type | None = None,
    chart_class: type | None = None,
    beam_size: int = 0,
    **load_args: Any,
) -> ParserI:
    """A parser for a grammar file, a bundled grammar, or one of NLTK's, such as "grammars/.../feat0.fcfg".

    Unless `parser` names a class, it is an `InsideChartParser` for a PCFG, a `FeatureChartParser` for a
    feature grammar, and otherwise a `ChartParser`. `load_args` go to `nltk.data.load` or `load_grammar`.

    >>> load_parser("agreement").recognize("she sees them".split())
    True
    """
    grammar = _load(grammar_url, load_args)
    if not isinstance(grammar, CFG):
        raise GrammarError("The grammar must be a CFG, or a subclass thereof.", grammar_url)
    options: dict[str, object] = {"trace": trace} if trace else {}
    if isinstance(grammar, PCFG):
        return (parser or InsideChartParser)(
            grammar, **options, **({"beam_size": beam_size} if beam_size else {})
        )
    options |= {} if chart_class is None else {"chart_class": chart_class}
    return (parser or (FeatureChartParser if isinstance(grammar, FeatureGrammar) else ChartParser))(
        grammar, **options
    )


def _load(name: StrPath, arguments: dict[str, Any]) -> Any:
    try:
        path = find_grammar(name)
    except GrammarError as missing:
        if not isinstance(name, str) or not ("/" in name or ":" in name):
            raise
        try:
            return nltk.data.load(name, **arguments)
        except LookupError as error:
            raise MissingGrammarError(f"{missing.cause}; nor is it in NLTK's data", name) from error
    given = {
        key: value
        for key, value in arguments.items()
        if key not in ("cache", "verbose") and value is not None
    }
    kind = given.pop("format", "auto")
    if readers := {key: given.pop(key) for key in _NLTK_READERS if key in given}:
        return FeatureGrammar.fromstring(read_text(path, given.get("encoding")), **readers)
    if kind not in ("auto", "cfg", "pcfg", "fcfg"):
        raise InputError(f"the format of a grammar is cfg, pcfg or fcfg, not {kind!r}")
    if kind == "fcfg":
        given["notation"] = "features"
    return load_grammar(name, **given)


class MissingGrammarError(GrammarError, LookupError):
    """What programs written for NLTK catch when its data lacks a grammar."""
