"""The output formats that draw each sentence's trees."""

import re
from typing import Any

from nltk import Tree

from nlp_parsers.corpus.job import Answer
from nlp_parsers.corpus.writers.trees import TreeWriter
from nlp_parsers.display.graphs import forest_to_dot
from nlp_parsers.display.handouts import WITHIN_THE_LINE
from nlp_parsers.display.page.builder import MAX_TREES, PAGE_END, PAGE_START, confidences_of, html_section
from nlp_parsers.display.trees import tree_to_latex, tree_to_svg, tree_to_text
from nlp_parsers.parsers.base import GrammarParser
from nlp_parsers.text.documents import Sentence


def answer_to_html(answer: Answer, sentence: Sentence, parser: GrammarParser | None, **options: Any) -> str:
    """The page's section for one sentence. `parser` is that of a grammar. `options` go to `html_section`."""
    words = [each[0] if isinstance(each, tuple) and not parser else each for each in answer.tokens]
    title = None
    if answer.past_limit:
        title = "Too large to parse"
    elif answer.trees and not parser:
        title = "Best parse" if len(answer.trees) == 1 else f"The {len(answer.trees)} best parses"
    usual: dict[str, Any] = {
        "title": title,
        "count": answer.count,
        "endless": answer.endless,
        "note": answer.problem,
    }
    if answer.analysis and len(answer.trees) == 1:
        usual["confidences"] = confidences_of(answer.analysis)
    return html_section(words, answer.trees, parser=parser, sentence=sentence, **usual | options)


class Text(TreeWriter):
    HAS_TRACE = True

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree)}{'(no parse)' if tree is None else tree_to_text(tree)}\n\n"


class Svg(TreeWriter):
    MOST = 1
    HAS_TRACE = True

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{tree_to_svg(Tree('', ['(no parse)']) if tree is None else tree)}\n"

    @staticmethod
    def join(text: str) -> str:
        """One image, with the trees under each other."""
        images = text.split("\n")[:-1]
        if len(images) == 1:
            return text
        parts = []
        width = 1
        height = 0
        for image in images:
            own_width, own_height = map(int, re.findall(r'(?:width|height)="(\d+)"', image[:100]))
            parts.append(f'<svg y="{height}"{image.removeprefix("<svg")}\n')
            width, height = max(width, own_width), height + own_height
        size = f'width="{width}" height="{height or 1}" viewBox="0 0 {width} {height or 1}"'
        return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>\n{"".join(parts)}</svg>\n'


class Latex(TreeWriter):
    HAS_TRACE = True

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        text = super().__call__(answer, sentence)
        if not answer.trace:
            return text
        # On a handout, the trees fit the paper as the chart does.
        text = text.replace("\\begin{forest}", f"{WITHIN_THE_LINE}\n\\begin{{forest}}")
        return text.replace("\\end{forest}", "\\end{forest}}")

    def _tree(self, tree: Tree | None, sentence: Sentence, rank: int) -> str:
        return f"{self._heading(tree, '%')}{'% no parse' if tree is None else tree_to_latex(tree)}\n\n"


class Html(TreeWriter):
    HAS_PAGES = True
    MOST = MAX_TREES
    before, after = PAGE_START, PAGE_END

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        return answer_to_html(answer, sentence, self.parser)


class Dot(TreeWriter):
    HAS_FRAGMENTS = False
    NEEDS_GRAMMAR = True

    def __call__(self, answer: Answer, sentence: Sentence) -> str:
        assert self.parser
        return "digraph {}\n" if answer.problem else forest_to_dot(self.parser.forest(answer.tokens)) + "\n"
