"""Find shapes that the Penn Treebank's guidelines do not give, and that a reader sees at once."""

from collections.abc import Iterator

from nltk import Tree

from nlp_parsers.treebank.nodes import category, is_phrase, subtrees

_CLAUSES = {"S", "SBAR", "SBARQ", "SINV", "SQ", "FRAG"}


def unsound_phrases(tree: Tree) -> Iterator[Tree]:
    """The phrases with one of four faults.

    These are a verb directly under S; a VP with no verb, VP, TO or S among its children; a noun or a personal
    pronoun directly under S, VP, PP or SBAR; and an SBAR with no clause. True gapping counts as the second.

    >>> tree = Tree.fromstring("(S (NNP Fed) (VP (VBZ cuts) (NP (NNS rates))))")
    >>> [phrase.label() for phrase in unsound_phrases(tree)]
    ['S']
    """
    for phrase in filter(is_phrase, subtrees(tree)):
        label = category(phrase.label())
        children = {category(child.label()) for child in phrase}
        has_verb = any(child.startswith("VB") or child == "MD" for child in children)
        has_noun = any(child.startswith("NN") or child == "PRP" for child in children)
        if (
            (label == "S" and has_verb)
            or (label == "VP" and not has_verb and children.isdisjoint(["VP", "TO", "S"]))
            or (label in ("S", "VP", "PP", "SBAR") and has_noun)
            or (label == "SBAR" and children.isdisjoint(_CLAUSES))
        ):
            yield phrase
