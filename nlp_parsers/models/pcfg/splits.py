"""Split a treebank's categories by their context, after Klein and Manning (2003).

A PCFG expands every NP alike, wherever it stands. Each split records in the label something that the
expansion does depend on. Those that name Penn labels or English words leave other treebanks as they are.
"""

from collections.abc import Collection

from nlp_parsers.models.pcfg.examples import Example, Node
from nlp_parsers.treebank.nodes import TOP

SPLITS = {
    "unary": "phrases with one child",
    "lone-tags": "determiners and adverbs that are a phrase by themselves",
    "tag-parents": "tags, by their parent",
    "prepositions": "prepositions and complementisers, by what their phrase attaches to",
    "auxiliaries": "forms of be, have and do",
    "conjunctions": "but and &",
    "percent": "the sign %",
    "possessives": "noun phrases that end in 's",
    "verb-forms": "verb phrases, by the form of their verb",
    "gapped": "clauses without a subject",
    "base-np": "noun phrases of nothing but words",
    "has-verb": "phrases with a verb somewhere in them",
    "right-np": "noun phrases that end in another",
}

_AUXILIARIES = {
    **dict.fromkeys(["be", "being", "been", "am", "is", "are", "was", "were", "'m", "'s", "'re"], "be"),
    **dict.fromkeys(["have", "having", "has", "had", "'ve", "'d"], "have"),
    **dict.fromkeys(["do", "does", "did"], "do"),
}
_FINITE = ("VBD", "VBP", "VBZ", "MD")


def is_verb(tag: str) -> bool:
    return tag.startswith("V") or tag == "MD"


def is_gapped(node: Node) -> bool:
    """Whether a node is a clause whose verb phrase has no subject before it."""
    if node.label != "S" or not node.children or node.children[node.head].label != "VP":
        return False
    return not any(child.label == "NP" for child in node.children[: node.head])


def is_possessive(node: Node) -> bool:
    return node.label == "NP" and bool(node.children) and node.children[-1].label == "POS"


def split_labels(nodes: Example, parents: bool, splits: Collection[str]) -> dict[Node, tuple[str, ...]]:
    """Each node's category: its label, and then its marks."""
    above = {child: node for node in nodes for child in node.children}
    categories: dict[Node, tuple[str, ...]] = {nodes[-1]: (TOP,)}
    verbal: set[Node] = set()
    head_tags: dict[Node, str] = {}
    for node in nodes[:-1]:
        parent = above[node]
        if node.children:
            head_tags[node] = head_tags[node.children[node.head]]
            marks = [f"^{parent.label}"] if parents else []
            marks += _phrase_marks(node, head_tags[node], node in verbal, splits)
        else:
            head_tags[node] = node.label
            marks = _tag_marks(node, parent, above.get(parent, parent), splits)
        if node in verbal or (not node.children and is_verb(node.label)):
            verbal.add(parent)
        categories[node] = (node.label, *marks)
    return categories


def _tag_marks(node: Node, parent: Node, grandparent: Node, splits: Collection[str]) -> list[str]:
    tag = node.label
    word = node.word.lower().replace("’", "'")
    marks = [f"^{parent.label}"] if "tag-parents" in splits else []
    if "lone-tags" in splits and tag in ("DT", "RB") and len(parent.children) == 1:
        marks.append("alone")
    if "prepositions" in splits and tag == "IN" and parent.label in ("PP", "SBAR"):
        site = grandparent.label
        marks.append("nominal" if site.startswith("N") else "clausal" if site.startswith("S") else "other")
    if "auxiliaries" in splits and tag.startswith("VB") and word in _AUXILIARIES:
        marks.append(_AUXILIARIES[word])
    if "conjunctions" in splits and tag == "CC" and word in ("but", "&"):
        marks.append("but" if word == "but" else "ampersand")
    if "percent" in splits and word == "%":
        marks.append("percent")
    return marks


def _phrase_marks(node: Node, head_tag: str, verbal: bool, splits: Collection[str]) -> list[str]:
    label = node.label
    children = node.children
    marks = []
    if "unary" in splits and len(children) == 1:
        marks.append("unary")
    if "verb-forms" in splits and label == "VP" and (is_verb(head_tag) or head_tag == "TO"):
        marks.append("finite" if head_tag in _FINITE else head_tag)
    if "gapped" in splits and is_gapped(node):
        marks.append("gapped")
    if "has-verb" in splits and verbal:
        marks.append("verb")
    if label == "NP":
        if "possessives" in splits and is_possessive(node):
            marks.append("possessive")
        if "base-np" in splits and not any(child.children for child in children):
            marks.append("base")
        if "right-np" in splits and len(children) > 1 and _ends_in_np(children[-1]):
            marks.append("right")
    return marks


def _ends_in_np(node: Node) -> bool:
    while node.children and node.label != "NP":
        node = node.children[-1]
    return node.label == "NP"
