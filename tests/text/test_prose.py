"""Prose that is wrapped in a format's markup comes back exactly."""

import csv
import html
import io
import json
import warnings
import zipfile

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from nlp_parsers.errors import LimitError, NLPParsersWarning
from nlp_parsers.text.formats.reading import read_records
from nlp_parsers.text.splitting import LanguageSplitter, Splitter

WORDS = st.sampled_from(["owls", "née", "5", "R&D", "it's", "鳥", "a<3", "and,", '2"', "😀"])
PROSE = st.lists(
    st.lists(WORDS, min_size=1, max_size=5).map(lambda w: ["The", *w, "fly."]), min_size=1, max_size=4
)
WORD = "http://schemas.openxmlformats.org/wordprocessingml/2006/main"
STRICT = "http://purl.oclc.org/ooxml/wordprocessingml/main"


def run(text):
    return f"<w:r><w:t>{text}</w:t></w:r>"


def field(instruction, result):
    begin, separate, end = (
        f'<w:r><w:fldChar w:fldCharType="{k}"/></w:r>' for k in ("begin", "separate", "end")
    )
    return f"{begin}<w:r><w:instrText>IF</w:instrText></w:r>{instruction}{separate}{result}{end}"


# For each format: what may go around a word, around a paragraph, and between paragraphs.
HTML = (
    [
        "@",
        "<b>@</b>",
        "<a href='?a>b'>@</a>",
        "<ruby>@<rp>(<rt>no</ruby>",
        "@<!-- <p> -->",
        "<i hidden>no</i>@",
    ],
    ["<p>@</p>", "<ul><li>@</ul>", "<table><td>@</table>", "<div><p hidden>no<p>@</div>", "<H2\nid=a>@</H2>"],
    [
        "",
        "<![if x]>",
        "<div><button>no</div>",
        "<script>'<p>no'</script>",
        "<script src=a />",
        "<nav>no</nav>",
    ],
)
MARKDOWN = (
    ["@", "<em>@</em>", "[@](http://a.b)", "@[^n]", "@<!-- no -->"],
    [
        "@",
        "# @ {#a}",
        "- [x] @",
        "> [!TIP]\n> @",
        "| @ |\n|--|",
        "1. - @",
        "!!! note\n    @",
        "::: a\n@\n:::",
    ],
    ["\n\n", "\n\n```\nno\n```\n\n", "\n\n$$\nx\n$$\n\n", "\n\n<div hidden>\n\nno\n\n</div>\n\n"],
)
DOCX = (
    [
        run("@"),
        f"<w:ins>{run('@')}</w:ins><w:del>{run('no')}</w:del>",
        f"{run('@')}<w:r><w:rPr><w:vanish/></w:rPr><w:t>no</w:t></w:r>",
        '<w:r><w:rPr><w:vanish w:val="0"/></w:rPr><w:t>@</w:t></w:r>',
        f'{run("@")}<w:r><w:rPr><w:rStyle w:val="Key"/></w:rPr><w:t>no</w:t></w:r>',
        f"<w:r><w:ruby><w:rt>{run('no')}</w:rt><w:rubyBase>{run('@')}</w:rubyBase></w:ruby></w:r>",
        field(field("", run("no")), run("@")),
        f"<w:sdt><w:sdtPr><w:showingPlcHdr/></w:sdtPr><w:sdtContent>{run('no')}</w:sdtContent></w:sdt>{run('@')}",
        f"<c:AlternateContent><c:Choice/><c:Fallback>{run('@')}</c:Fallback></c:AlternateContent>",
        f"<c:AlternateContent><c:Choice>{run('@')}</c:Choice><c:Fallback>{run('no')}</c:Fallback></c:AlternateContent>",
        f"<w:pPr><w:rPr><w:del/></w:rPr></w:pPr></w:p><w:p>{run('@')}",
    ],
    ["<w:p>@</w:p>", "<w:tbl><w:tr><w:tc><w:p>@</w:p></w:tc></w:tr></w:tbl>"],
    [
        "",
        "<w:p/>",
        f"<w:tbl><w:tr><w:trPr><w:del/></w:trPr><w:tc><w:p>{run('no')}</w:p></w:tc></w:tr></w:tbl>",
    ],
)
CELL = (["@", "<b>@</b>", '<a href="x">@</a>'], ["<p>@</p>", "@<br /><br />", "<div>@</div>"], [""])


def wrapped(data, prose, markup, space=" "):
    def any_of(choices):
        return data.draw(st.sampled_from(choices))

    inline, blocks, gaps = markup
    lines = (space.join(any_of(inline).replace("@", html.escape(word)) for word in words) for words in prose)
    return "".join(any_of(blocks).replace("@", line) + any_of(gaps) for line in lines)


def word_file(body, space=WORD):
    spaces = (
        f'xmlns:w="{space}" xmlns:c="http://schemas.openxmlformats.org/markup-compatibility/2006" '
        'xmlns:m="http://schemas.openxmlformats.org/officeDocument/2006/math"'
    )
    styles = (
        '<w:style w:styleId="Unseen"><w:rPr><w:vanish/></w:rPr></w:style>'
        '<w:style w:styleId="Key"><w:basedOn w:val="Unseen"/></w:style>'
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("word/document.xml", f"<w:document {spaces}><w:body>{body}</w:body></w:document>")
        archive.writestr("word/styles.xml", f"<w:styles {spaces}>{styles}</w:styles>")
        archive.writestr("word/_rels/document.xml.rels", '<a><b Type="x/styles" Target="styles.xml"/></a>')
    return packed.getvalue()


def document(ending, data, prose):
    texts = [" ".join(words) for words in prose]
    if ending == "html":
        return wrapped(data, prose, HTML, "\n ")
    if ending == "docx":
        return word_file(wrapped(data, prose, DOCX, run(" ")), data.draw(st.sampled_from([WORD, STRICT])))
    if ending in ("md", "ipynb"):
        text = wrapped(data, prose, MARKDOWN) + "[^n]:\n"
        cells = [
            {"cell_type": "code", "source": "no"},
            {"cell_type": "markdown", "source": text.splitlines(True)},
        ]
        return "---\n# no\n\nkey: no\n---\n" + text if ending == "md" else json.dumps({"cells": cells})
    if ending in ("srt", "vtt"):
        cuts = [data.draw(st.integers(1, len(words))) for words in prose]
        cues = [
            part for words, at in zip(prose, cuts, strict=True) for part in (words[:at], words[at:]) if part
        ]
        cues = [wrapped(data, [cue], (["@", "<i>@</i>"], ["@", "{\\an8}@"], [""])) for cue in cues]
        head = "WEBVTT\n\nNOTE no\n\n" if ending == "vtt" else ""
        return head + "".join(
            f"{n}\n00:00:{n:02},000 --> 00:00:{n:02},900\n{c}\n\n" for n, c in enumerate(cues)
        )
    if ending == "jsonl":
        return "".join(json.dumps({"text": text}) + "\n" for text in texts)
    rows = [("id", "text"), *enumerate(texts)]
    if ending == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(packed := io.BytesIO())
        return packed.getvalue()
    quoting = data.draw(st.sampled_from([csv.QUOTE_ALL, csv.QUOTE_MINIMAL]))
    csv.writer(table := io.StringIO(), delimiter="," if ending == "csv" else "\t", quoting=quoting).writerows(
        rows
    )
    return table.getvalue()


@pytest.fixture(scope="module")
def records(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prose")

    def read(ending, content):
        path = folder / f"file.{ending}"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return list(read_records(path))

    return read


def texts(records):
    return [record.text for record in records]


@pytest.mark.parametrize(
    "ending", ["html", "md", "ipynb", "docx", "srt", "vtt", "csv", "tsv", "xlsx", "jsonl"]
)
@given(st.data(), PROSE)
@settings(max_examples=40)
def test_prose_comes_back(records, ending, data, prose):
    found = texts(records(ending, document(ending, data, prose)))
    expected = [" ".join(words) for words in prose]
    assert found == expected


@given(st.data(), PROSE)
@settings(max_examples=40)
def test_html_in_a_cell_keeps_its_offsets(records, data, prose):
    cell = wrapped(data, prose, CELL)
    (record,) = records("jsonl", json.dumps({"text": cell}))
    sentences = Splitter().sentences(record)
    words = [word for words in prose for word in words]
    assert [token for each in sentences for token in each.tokens] == words
    assert [html.unescape(cell[start:end]) for each in sentences for start, end in each.offsets] == words


def test_a_cell_gives_clean_sentences(records):
    (record,) = records("csv", "id,review\na,We won&#39;t go.<br><br>Use the <b> tag &amp; wait.\n")
    assert texts(LanguageSplitter().sentences(record)) == ["We won't go.", "Use the <b> tag & wait."]


@pytest.mark.parametrize(
    "text", ["Wrap it in <textarea> and go.", "<script> loads code.", "A List<String> or </b> is fine."]
)
def test_markdown_keeps_a_tag_that_is_only_named(records, text):
    assert texts(records("md", f"{text}\n\nMatch `[^0-9]` and [^x].")) == [text, "Match [^0-9] and [^x]."]


def test_deep_nesting_is_read_or_refused(records):
    assert texts(records("md", "- " * 50 + "Deep.\n\nAfter.")) == ["Deep.", "After."]
    unclosed = "".join(f"<p><font id={n}>x" for n in range(5000))
    for ending, content in [("md", "- " * 60 + "Deep."), ("html", "<div>" * 20_000), ("html", unclosed)]:
        with pytest.raises(LimitError):
            records(ending, content)


@pytest.mark.parametrize(
    ("label", "codec", "text"), [("x-sjis", "cp932", "㈱の"), ("latin5", "cp1254", "“ş”")]
)
def test_a_page_is_decoded_as_browsers_do(records, label, codec, text):
    page = f"<!-- <meta charset=big5> --><meta content='text/html; charset={label}'>{text}&#{'9' * 5000};"
    assert texts(records("html", page.encode(codec))) == [text + "\ufffd"]


def test_symbols_and_equations_in_word(records):
    base = "<m:d><m:e><m:r><m:t>a+b</m:t></m:r></m:e></m:d>"
    power = f"<m:sSup><m:e>{base}</m:e><m:sup><m:t>2</m:t></m:sup></m:sSup>"
    body = (
        f'<w:p>{run("3 ")}<w:r><w:sym w:font="Symbol" w:char="F06D"/><w:t>m</w:t><w:ptab/></w:r>{power}</w:p>'
    )
    assert texts(records("docx", word_file(body))) == ["3 µm\t(a+b)^2"]
    with pytest.warns(NLPParsersWarning, match="Webdings"):
        records("docx", word_file(body.replace("Symbol", "Webdings")))


@pytest.mark.parametrize(("ending", "mark"), [("tsv", "\t"), ("csv", ",")])
def test_two_stray_quotes_join_no_rows(records, ending, mark):
    cells = ['"So he said.', "It fits.", 'The gap is 3"', "It is fine."]
    table = f"id{mark}text\n" + "".join(f"k{n}{mark}{cell}\n" for n, cell in enumerate(cells))
    assert texts(records(ending, table)) == cells


def test_half_a_character_is_replaced(records):
    with pytest.warns(NLPParsersWarning, match="line 1: half of a character"):
        assert texts(records("jsonl", '{"text": "Hi \\udc00"}')) == ["Hi \ufffd"]


@pytest.mark.parametrize(
    ("ending", "content", "kind"),
    [
        ("rst", "Title\n=====", "markup"),
        ("txt", '{"a": 1}', "JSON"),
        ("dat", "<?xml version='1.0'?>", "XML"),
        ("xyz", "[paths]\nhome = here", "settings"),
        ("txt", "title: Owls\ntags:\n  - birds", "settings"),
        ("out", "2031-02-03 04:05:06 started\n" * 3, "a log"),
        ("txt", "# Owls\n\nSee [this](a.html).", "Markdown"),
        ("txt", "ann: hi\nbo: hello\nann: bye", None),
        ("xyz", "entry{key=1|other=2}\n" * 5, "data or markup"),
        ("txt", "[1] Yes, we saw it (twice) at https://a.b/c?d=e, and/or later; it's 3 < 4.\n" * 3, None),
    ],
)
def test_unknown_structure_gets_a_warning(records, ending, content, kind):
    with warnings.catch_warnings(record=True, action="always") as caught:
        records(ending, content)
    assert [kind in str(each.message) for each in caught] == ([True] if kind else [])


@pytest.mark.parametrize("opening", ["<!-- so", "<textarea>"])
def test_what_is_never_closed_loses_nothing_unsaid(records, opening):
    assert texts(records("md", f"One.\n\n{opening}\n\nTwo.")) == ["One.", opening, "Two."]
    with pytest.warns(NLPParsersWarning, match="line 2: .* never closed"):
        records("html", f"<p>One.<script>'<!--'</script>\n{opening}<p>Two.")


@pytest.mark.parametrize(
    ("ending", "content", "expected"),
    [
        ("html", "<p>Press <button>OK</button> now.<dialog>No.</dialog>", ["Press OK now."]),
        ("md", "Put <pre> and </pre> around it.", ["Put <pre> and </pre> around it."]),
        ("md", "One.\n\n<template>\n\nTwo.", ["One.", "<template>", "Two."]),
        ("md", "---\n\nWarning: it is hot.\n\n---\n\nGo.", ["Warning: it is hot.", "Go."]),
        ("md", "---\nlast seen by: Bo\n---\n[TOC]\n\n{% include a.html %}\n\n$$e = m$$\n\nGo.", ["Go."]),
        ("md", "\\begin{align*}\na &= b\n\\end{align*}\n\nGo.", ["Go."]),
        (
            "md",
            "> [!info] Tides\n> They turn.\n\n:::tip Boots\nWear them.\n:::",
            ["Tides", "They turn.", "Boots", "Wear them."],
        ),
        ("ipynb", '{"cells": [{"cell_type": "markdown", "source": "---\\ntitle: a\\n---\\nGo."}]}', ["Go."]),
        ("srt", "1\n00: 00: 01:500 -> 00: 00: 02:000\n- Tea? - Yes,\\Nplease.\n", ["Tea? Yes, please."]),
        ("tsv", 'id\ttext\n1\t"So he said\n2\tType "" for 3"\n', ['"So he said', 'Type "" for 3"']),
        ("csv", 'id,text\n1,"It was full.\n3,000 fans came."\n', ["It was full.\n3,000 fans came."]),
    ],
)
def test_what_real_files_have_beside_their_prose(records, ending, content, expected):
    assert texts(records(ending, content)) == expected


@pytest.mark.parametrize("tag", ["nav", "pre"])
def test_prose_that_is_left_out_gets_a_warning(records, tag):
    with pytest.warns(NLPParsersWarning, match="line 2: .* looks like prose"):
        assert texts(records("html", f"<p>Hi.\n<{tag}>We sailed at dawn. The sea was calm.")) == ["Hi."]


def test_a_bad_byte_does_not_cost_the_page(records):
    with pytest.warns(NLPParsersWarning, match="line 2: bytes that are not valid cp1252"):
        assert texts(records("html", b"<meta charset=latin1>\n<p>Th\xe9 \x8d")) == ["Thé \ufffd"]


def test_any_html_in_a_cell(records):
    cell = (
        "<article><a href=a download>Tea</a><o:p></o:p><i hidden>no</i> at <time>noon</time>.</article>"
        "A <ruby>鳥<rt>tori</rt></ruby> sang if a <b and c> d, said <name>."
    )
    (record,) = records("jsonl", json.dumps({"text": cell}))
    assert record.unmarked.text == "\n\nTea at noon.\n\nA 鳥 sang if a <b and c> d, said <name>."


def test_fractions_drop_caps_and_broken_fields_in_word(records):
    fraction = "<m:f><m:num><m:t>x+1</m:t></m:num><m:den><m:t>2</m:t></m:den></m:f>"
    body = (
        f'<w:p><w:pPr><w:framePr w:dropCap="drop"/></w:pPr>{run("T")}</w:p><w:p>{run("ake ")}{fraction}</w:p>'
    )
    assert texts(records("docx", word_file(body))) == ["Take (x+1)/2"]
    with pytest.warns(NLPParsersWarning, match="field that is never closed"):
        records("docx", word_file('<w:p><w:r><w:fldChar w:fldCharType="begin"/></w:r></w:p>' + body))
