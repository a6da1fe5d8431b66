"""What `check --cnf` and `check --compare` say."""

from collections.abc import Iterator

from nltk import CFG, Nonterminal
from nltk.grammar import FeatureGrammar

from nlp_parsers.errors import GrammarError
from nlp_parsers.grammar import find_counterexample
from nlp_parsers.grammar.notation.source import GrammarSource, Rule
from nlp_parsers.grammar.symbols import Helper, name_of

_MOST_SHOWN = 10


def chomsky_verdict(source: GrammarSource) -> Iterator[tuple[str, bool]]:
    """The first rules that break the form, and the verdict. A start symbol on no right side may be empty."""
    may_be_empty = not any(source.start in rule.rhs for rule in source.rules)
    faults = [
        (rule, fault)
        for rule in source.rules
        if (fault := _fault(rule)) and not (may_be_empty and rule.lhs == source.start and not rule.rhs)
    ]
    for rule, fault in faults[:_MOST_SHOWN]:
        place = f"{source.name}, line {rule.line}" if rule.line else source.name
        yield f"{place}: this rule for {name_of(rule.lhs)} {fault}", False
    if faults:
        verb = "breaks" if len(faults) == 1 else "break"
        yield f"{source.name} is not in Chomsky normal form: {len(faults):,} of its rules {verb} it", False
    else:
        yield f"{source.name} is in Chomsky normal form", True


def _fault(rule: Rule) -> str | None:
    categories = [symbol for symbol in rule.rhs if isinstance(symbol, Nonterminal)]
    if any(isinstance(symbol.symbol(), Helper) for symbol in categories):
        return "has a part that repeats"
    if len(rule.rhs) > 2:
        return "has more than two symbols"
    if len(rule.rhs) == 2:
        return None if len(categories) == 2 else "has a word beside another symbol"
    if not rule.rhs:
        return "is empty"
    return "has just one category" if categories else None


def comparison(name: str, grammar: CFG, other_name: str, other: CFG, longest: int) -> tuple[str, bool]:
    for source, each in ((name, grammar), (other_name, other)):
        if isinstance(each, FeatureGrammar):
            raise GrammarError("only context-free grammars can be compared, and this has features", source)
    found = find_counterexample(grammar, other, max_length=longest)
    if found is None:
        return f"{name} and {other_name} derive the same sentences of up to {longest} words", True
    has, lacks = (name, other_name) if found.in_first else (other_name, name)
    sentence = " ".join(map(str, found.sentence)) or "the empty sentence"
    return f"{has} derives this, and {lacks} does not: {sentence}", False
