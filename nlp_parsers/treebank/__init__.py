"""Read, write, normalise and transform trees, and find their heads."""

from nlp_parsers.treebank.formats.brackets import format_tree
from nlp_parsers.treebank.formats.json_lines import tree_from_json, tree_to_json
from nlp_parsers.treebank.formats.reading import read_trees
from nlp_parsers.treebank.formats.writing import write_trees
from nlp_parsers.treebank.heads import HeadRules, head_child, head_word, lexicalize, to_dependencies
from nlp_parsers.treebank.measuring.measures import complexity
from nlp_parsers.treebank.normalizing import normalize
from nlp_parsers.treebank.patterns.pattern import TreeMatch, TreePattern
from nlp_parsers.treebank.rewriting.rewriter import TreeRewriter
from nlp_parsers.treebank.transforms import (
    annotate_parents,
    binarize,
    collapse_unaries,
    expand_unaries,
    extract_cfg,
    extract_pcfg,
    remove_parents,
    unbinarize,
)

__all__ = [
    "HeadRules",
    "TreeMatch",
    "TreePattern",
    "TreeRewriter",
    "annotate_parents",
    "binarize",
    "collapse_unaries",
    "complexity",
    "expand_unaries",
    "extract_cfg",
    "extract_pcfg",
    "format_tree",
    "head_child",
    "head_word",
    "lexicalize",
    "normalize",
    "read_trees",
    "remove_parents",
    "to_dependencies",
    "tree_from_json",
    "tree_to_json",
    "unbinarize",
    "write_trees",
]
