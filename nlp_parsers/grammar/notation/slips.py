"""Where words have no quotes, tell a misspelt or forgotten category from a word."""

import re
from collections.abc import Collection

from nltk import edit_distance

from nlp_parsers.grammar.notation.source import Written

_USUAL_CATEGORY = re.compile(
    r"[NVPDS]|[NVPAD]P|S'|[NV]'|Det(erminer)?|Art(icle)?|Adj(P|ective)?|Adv(P|erb)?|Aux|Noun|Nom(inal)?|Verb"
    r"|Prep(osition)?|Pro(n|noun)?|Conj(unction)?|Comp|PN|Prop(er)?-?N(oun)?|DET|ADJP?|ADVP?|AUX|NOUN|VERB"
)
_MOST_COMPARED = 200_000  # pairs of names


def likely_categories(written: list[Written], defined: Collection[str], undefined: list[str]) -> set[str]:
    """Of the symbols with no rule, those that look like this grammar's categories and not like its words."""
    used: set[str] = set()
    in_phrases: set[str] = set()  # beside a category
    listed: set[str] = set()  # as the only symbol of an alternative
    phrasal = {one.lhs for one in written if any(text in defined for _, text, _ in one.tokens)}
    lexical: set[str] = set()  # as the only symbol of a category that has only words
    for one in written:
        names = [text for kind, text, _ in one.tokens if kind == "name"]
        used.update(names)
        if len(names) == 1:
            (listed if one.lhs in phrasal else lexical).update(names)
        elif any(name in defined for name in names):
            in_phrases.update(names)
    capitalised = all(not name[0].islower() for name in defined)
    folded = {name.lower() for name in defined}
    unused = [name for name in defined if name not in used and name != written[0].lhs]
    compared = list(defined) if len(defined) * len(undefined) < _MOST_COMPARED else []

    def is_near(name: str, others: Collection[str]) -> bool:
        return any(edit_distance(name, other, transpositions=True) == 1 for other in others if len(other) > 1)

    def looks_like_category(name: str) -> bool:
        if name in lexical or not name[0].isalpha():
            return False
        if capitalised and _USUAL_CATEGORY.fullmatch(name):
            return True
        if len(name) < 2 or name not in in_phrases | listed:
            return False
        if name in in_phrases and capitalised and name.isupper() and any(map(str.islower, undefined)):
            return True
        if name.lower() in folded:  # "np" for NP; but "if" beside IF, or "expr" under Expr, may be meant
            return name in in_phrases and bool(_USUAL_CATEGORY.fullmatch(name.upper()))
        if capitalised and name[0].isupper() and name in in_phrases and name[:-1] in unused:
            return True  # "Nn" beside Det, where no rule uses N
        alike = compared if capitalised and name[0].isupper() and name in in_phrases else unused
        return bool(compared) and len(name) > 2 and name[0].isupper() == capitalised and is_near(name, alike)

    return set(filter(looks_like_category, undefined))
