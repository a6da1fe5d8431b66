"""Write trees to a file. The table in `formats.py` names the function for each format."""

import warnings
from collections.abc import Iterable

from nltk import Tree

from nlp_parsers import formats
from nlp_parsers.errors import InputError, NLPParsersWarning, TreebankError
from nlp_parsers.languages import load_profile
from nlp_parsers.storage.files import StrPath, write_text
from nlp_parsers.treebank.formats.brackets import format_tree
from nlp_parsers.treebank.formats.conllu import format_sentence
from nlp_parsers.treebank.formats.json_lines import format_record
from nlp_parsers.treebank.heads import HeadRules
from nlp_parsers.treebank.nodes import tagged_words


def brackets(tree: Tree | None, number: int, rules: HeadRules | None) -> str:
    return format_tree(tree)


def indented(tree: Tree | None, number: int, rules: HeadRules | None) -> str:
    return format_tree(tree, indent=True) + "\n"


def jsonl(tree: Tree | None, number: int, rules: HeadRules | None) -> str:
    return format_record(tree)


def conllu(tree: Tree | None, number: int, rules: HeadRules | None) -> str:
    return format_sentence(tree, number, rules)


def ud(tree: Tree | None, number: int, rules: HeadRules | None) -> str:
    if rules is not None:
        raise InputError("Universal Dependencies choose their own heads, and take no head rules")
    tags = [str(tag) for _, tag in tagged_words(tree)] if tree and not getattr(tree, "conllu", None) else []
    if len(tags) > 5 and not load_profile().knows_tags(tags):
        warnings.warn(
            "the rules for Universal Dependencies need the Penn Treebank's labels, and these are others",
            NLPParsersWarning,
            stacklevel=3,
        )
    return format_sentence(tree, number, universal=True)


def write_trees(
    trees: Iterable[Tree | None],
    path: StrPath | None,
    *,
    format: str | None = None,
    rules: HeadRules | None = None,
) -> int:
    """Write trees to a file, or to standard output for None or "-", and return how many there were.

    `format` is "brackets" (one tree a line), "indented", "jsonl", "conllu", whose heads come from `rules`,
    or "ud" for Universal Dependencies. By default it goes by the file's ending. A further ".gz" compresses.
    """
    choices = formats.WRITTEN_FROM_TREES
    if format is None:
        format = formats.by_ending(path, choices) or "brackets"
    if format not in choices:
        raise InputError(f"there is no tree format {format!r}; choose from {', '.join(choices)}")
    text_of = formats.load(formats.FORMATS[format].tree_writer)
    count = 0
    with write_text(path) as stream:
        for count, tree in enumerate([trees] if isinstance(trees, Tree) else trees, 1):
            try:
                stream.write(text_of(tree, count, rules) + "\n")
            except UnicodeEncodeError:
                cause = f"tree {count} holds half of a surrogate pair, which is not text"
                raise TreebankError(cause) from None
    return count
