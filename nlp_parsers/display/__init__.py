"""Pictures of trees, forests, charts and chunkings, as text. Nothing here needs a screen."""

from nlp_parsers.display.graphs import forest_to_dot
from nlp_parsers.display.trees import tree_to_latex, tree_to_svg, tree_to_text

__all__ = ["forest_to_dot", "tree_to_latex", "tree_to_svg", "tree_to_text"]
