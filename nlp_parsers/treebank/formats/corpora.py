"""The trees of any NLTK corpus reader that has `parsed_sents`."""

from collections.abc import Iterable, Sized

from nltk import DependencyGraph, Tree
from nltk.collections import LazyMap
from nltk.corpus.reader import AlpinoCorpusReader, CorpusReader, SinicaTreebankCorpusReader

from nlp_parsers.treebank.formats.conllu import tree_of_dependencies
from nlp_parsers.treebank.formats.reading import TreeReader
from nlp_parsers.treebank.nodes import Child, fold, is_preterminal, subtrees

_NO_TAG = "XX"


def corpus_trees(reader: CorpusReader) -> Iterable[Tree]:
    sentences = reader.parsed_sents  # this loads a lazy corpus, which changes its class
    if isinstance(reader, AlpinoCorpusReader | SinicaTreebankCorpusReader):
        # NLTK's Alpino trees have their words out of order, and its Sinica reader fails on a blank line.
        return TreeReader(reader.fileids(), lambda name: iter(reader.raw(name).splitlines()))
    found = sentences()
    return LazyMap(_as_tree, found) if isinstance(found, Sized) else map(_as_tree, found)


def _as_tree(parsed: Tree | DependencyGraph) -> Tree:
    if isinstance(parsed, Tree):
        bare = (node for node in subtrees(parsed) if not is_preterminal(node))
        return fold(parsed, _tagged) if any(type(child) is str for node in bare for child in node) else parsed
    if not isinstance(parsed, DependencyGraph):
        return parsed
    nodes = [node for _, node in sorted(parsed.nodes.items()) if node.get("word") is not None]
    numbers = {node["address"]: number for number, node in enumerate(nodes, 1)}
    # Some readers give a node's head, and others only its dependents.
    heads = {node["address"]: node.get("head") for node in nodes}
    for node in nodes:
        below = node.get("deps") or ()
        for dependent in (
            [each for group in below.values() for each in group] if isinstance(below, dict) else below
        ):
            heads[dependent] = node["address"]
    tags = [node.get("tag") or node.get("ctag") or _NO_TAG for node in nodes]
    words = [
        (str(node["word"]), tag, f"{node.get('ctag') or tag}P") for node, tag in zip(nodes, tags, strict=True)
    ]
    return tree_of_dependencies(words, [0, *(numbers.get(heads[node["address"]], 0) for node in nodes)])


def _tagged(node: Tree, children: list[Child]) -> Tree:
    if len(children) > 1:
        children = [child if isinstance(child, Tree) else Tree(_NO_TAG, [child]) for child in children]
    return Tree(node.label(), children)
