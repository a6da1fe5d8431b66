"""The prose of Markdown files and of notebooks. It is turned into HTML, and read as a page is."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock, html_block
from markdown_it.token import Token
from mdit_py_plugins.admon import admon_plugin
from mdit_py_plugins.deflist import deflist_plugin
from mdit_py_plugins.footnote import footnote_plugin

from nlp_parsers.errors import InputError, LimitError
from nlp_parsers.storage.decoding import whole_characters
from nlp_parsers.storage.files import read_text, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats import html
from nlp_parsers.text.formats.columns import Options
from nlp_parsers.text.formats.html_elements import END_TAG_OPTIONAL, VOID

MAX_NESTING = 50  # lists within lists
_MAX_LEVEL = 2 * MAX_NESTING + 2  # markdown-it counts a list and its item, and drops what lies deeper

# Settings between two lines of --- or +++. After any comments they begin with a key or a [section]. A blank
# line and a capital, as in "Note: ...", show prose between two horizontal rules instead.
_SETTING = r"""[ \t]*(?:\[|[\w"'.$-]+(?: \w+){0,3} *(?::\s|=))"""
_FRONT_MATTER = re.compile(
    rf"\A\s*(---|\+\+\+)[ \t]*\n(?!\n+[A-Z])(?=(?:[ \t]*(?:#.*)?\n)*+{_SETTING})"
    r"(?s:.*?)\n(?:\1|\.\.\.)[ \t]*(?:\n|\Z)"
)
_LINES_WITHOUT_PROSE = [
    r"\$\$ *\n(?:(?! *\$\$).+\n)+ *\$\$",  # a formula between lines of $$
    r"\$\$[^$\n]+\$\$",  # or on one line
    r"\\begin\{(?P<name>equation|align|eqnarray|gather)\*?\}(?:(?!.*\\end\{(?P=name)).+\n|\n(?!\n)){0,100}"
    r".*\\end\{(?P=name)\*?\}",
    r":{3,} *\{?[\w.-]*\}?",  # the fence of a box, as in ":::note"
    r"\[\[?_?(?:TOC|toc)_?\]\]?",  # the place for a table of contents
    r"\{%[^{}\n]*%\}|\{\{[<%][^{}\n]*[>%]\}\}",  # a command of Jekyll's or Hugo's
]
_NO_PROSE = re.compile(rf"(?m)^ *(?:{'|'.join(_LINES_WITHOUT_PROSE)}) *$")
_BOX_WITH_TITLE = re.compile(r"(?m)^:{3,} *[\w-]+ +(?=\w)")  # ":::tip Save often"; the title is a heading
# A mark that may open a block of each kind: "[x]" on a task, and "[!NOTE]" on an alert.
_OPENING_MARKS = {
    "list_item_open": re.compile(r"\[[ xX]\]\s+"),
    "blockquote_open": re.compile(r"\[![A-Za-z]+\][+-]?\s*"),
}
_ANCHOR = re.compile(r" \{#[\w:.-]+\}$")  # after a heading
_TAG_NAME = re.compile(r"<(/?)([a-zA-Z][\w-]*)")
_BETWEEN_NAMED_TAGS = re.compile(r" (?:and|or|to) |, | ?(?:\.\.\.|…) ?")  # "put <pre> and </pre> around it"
_BARE_TAG_AND_WORDS = re.compile(r"<([a-zA-Z]\w*)>[ ,]+\w")


def read_markdown(path: str, options: Options) -> Iterator[Record]:
    source = source_name(path)
    for line, prose in _prose_blocks(read_text(path, options.encoding), source):
        yield Record(source, prose, f"line {line}", line=line)


def read_notebook(path: str, options: Options) -> Iterator[Record]:
    """The Markdown cells of a Jupyter notebook."""
    source = source_name(path)
    content = read_text(path, options.encoding)
    try:
        notebook = json.loads(content)
        sheets = notebook.get("worksheets", [notebook])  # before version 4, cells stood in worksheets
        cells = [cell for sheet in sheets for cell in sheet["cells"]]
        texts = [
            "".join(cell["source"]) if cell["cell_type"] in ("markdown", "heading") else "" for cell in cells
        ]
    except json.JSONDecodeError as error:
        raise InputError(f"this notebook is not JSON: {error.msg}", source, error.lineno) from None
    except (AttributeError, KeyError, TypeError, ValueError, RecursionError):
        raise InputError("this is not a notebook: it needs cells with a type and a source", source) from None
    for number, text in enumerate(texts, 1):
        place = f"{source}, cell {number}"
        for _, prose in _prose_blocks(whole_characters(text, place), place) if text else ():
            yield Record(source, prose, f"cell {number}")


def _blank_lines(match: re.Match[str]) -> str:
    return "\n" * match[0].count("\n")


@cache
def _markdown() -> MarkdownIt:
    markdown = MarkdownIt("commonmark", {"maxNesting": _MAX_LEVEL}).enable(["table", "strikethrough"])
    markdown.use(footnote_plugin).use(deflist_plugin).use(admon_plugin)
    markdown.disable(["footnote_inline", "footnote_tail"])  # each note stays where it is written
    markdown.block.ruler.at("html_block", _html_block, {"alt": ["paragraph", "reference", "blockquote"]})
    markdown.add_render_rule("footnote_ref", lambda *_: "")
    return markdown


def _html_block(state: StateBlock, first: int, last: int, silent: bool) -> bool:
    """The usual rule, except for a sentence that begins with a tag's name: "<script> loads code"."""
    start = state.bMarks[first] + state.tShift[first]
    if (opening := html.SWALLOWING.match(state.src, start)) and not html.end_of(opening):
        return False  # it would take all the rest of the file with it
    named = _BARE_TAG_AND_WORDS.match(state.src, start)
    if named and named[1].lower() not in END_TAG_OPTIONAL:
        paragraph = state.src[named.end() : named.end() + 2000].partition("\n\n")[0]
        if f"</{named[1]}" not in paragraph:
            return False
    return html_block(state, first, last, silent)


def _keep_named_tags(tokens: list[Token]) -> None:
    """Make text of each tag in a paragraph that marks nothing up, as in "List<String>" or "the <b> tag"."""
    unclosed: defaultdict[str, list[Token]] = defaultdict(list)
    for at, token in enumerate(tokens):
        if token.type != "html_inline" or not (tag := _TAG_NAME.match(token.content)):
            continue
        name = tag[2].lower()
        stands_alone = name in ("br", "wbr") or token.content.endswith("/>")
        if stands_alone or ("=" in token.content and name in VOID | {"a"}):
            if name == "a":
                unclosed[name].append(token)
        elif not tag[1] or name == "title" or not unclosed[name]:
            token.type = "text"
            if not tag[1]:
                unclosed[name].append(token)
        elif (opening := unclosed[name].pop()) is tokens[at - 2] and _BETWEEN_NAMED_TAGS.fullmatch(
            tokens[at - 1].content
        ):
            token.type = "text"
        else:
            opening.type = "html_inline"


def _prose_blocks(text: str, source: str) -> Iterator[tuple[int, str]]:
    markdown = _markdown()
    notes: dict[str, object] = {}
    text = _NO_PROSE.sub(_blank_lines, _FRONT_MATTER.sub(_blank_lines, text))
    tokens = markdown.parse(_BOX_WITH_TITLE.sub("# ", text), notes)
    line = 1
    for at, token in enumerate(tokens):
        line = token.map[0] + 1 if token.map else line
        if token.nesting > 0 and token.level >= _MAX_LEVEL - 1:
            raise LimitError(f"lists and quotations are nested more than {MAX_NESTING} deep", source, line)
        if token.type == "html_block":
            token.content = html.with_lines(token.content, line)
        elif token.type.startswith("footnote_reference"):
            token.tag = "div"
        elif token.nesting > 0 or token.type in ("fence", "code_block"):
            token.attrs = {html.LINE: line}
        elif token.children:
            _keep_named_tags(token.children)
            _drop_marks(token.children, tokens[max(at - 2, 0) : at])
    page = markdown.renderer.render(tokens, markdown.options, notes)
    del tokens
    return html.prose_blocks(page, source)


def _drop_marks(pieces: list[Token], openings: list[Token]) -> None:
    """Drop the marks of tasks, alerts and anchors. `openings` are the tokens just before the pieces."""
    mark = _OPENING_MARKS.get(openings[0].type)
    if mark and pieces[0].type == "text" and (found := mark.match(pieces[0].content)):
        pieces[0].content = pieces[0].content[found.end() :]
        line_end = next((piece for piece in pieces if piece.type == "softbreak"), None)
        if openings[0].type == "blockquote_open" and line_end:  # the rest of an alert's line is its title
            line_end.type = "html_inline"
            line_end.content = "<p>"
    if openings[-1].type == "heading_open" and pieces[-1].type == "text":
        pieces[-1].content = _ANCHOR.sub("", pieces[-1].content)
    if openings[-1].type == "admonition_title_open" and pieces[0].content.lower() == openings[0].meta["tag"]:
        pieces.clear()  # the title that "!!! note" gets by default
