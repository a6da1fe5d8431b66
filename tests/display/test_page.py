"""The HTML page, in a headless Chromium."""

import nltk
import pytest
from nltk import CFG, Nonterminal, Production, Tree

from nlp_parsers import CKYParser, EarleyParser, ViterbiParser, grammar_from_string, load_grammar
from nlp_parsers.display import parses_to_html, show
from nlp_parsers.display.page.builder import html_page, html_section

playwright = pytest.importorskip("playwright.sync_api")

SENTENCE = ["book", "the", "flight", "through", "Houston"]


@pytest.fixture
def visit(browser, tmp_path):
    """Opens a page. It must log no error and ask for nothing but itself."""
    page, file, events = browser.new_page(), tmp_path / "page.html", []
    page.on("pageerror", events.append)
    page.on("console", lambda message: events.append(message.text))
    page.on("request", lambda request: events.append(request.url))

    def load(html):
        file.write_text(html, "utf-8")
        page.goto(file.as_uri())
        return page

    yield load
    page.close()
    assert events == [file.as_uri()]


def shown(page, selector):
    return page.locator(f"{selector}:visible").all_text_contents()


def test_paging_through_parses(visit):
    page = visit(parses_to_html(ViterbiParser(load_grammar("l1-pcfg")), [SENTENCE]))
    marks = []
    for number in 1, 2, 3:
        assert shown(page, ".parses output") == [f"{number} of 3"]
        marks.append(page.locator("figure:visible .marked").count())
        page.get_by_label("Next parse").click()
    assert marks == [2, 2, 1]
    assert shown(page, "figcaption") == ["p = 5.91e-07"]
    page.keyboard.press("ArrowLeft")
    assert shown(page, ".parses output") == ["3 of 3"]


def test_stepping_through_the_cky_table(visit):
    page = visit(parses_to_html(CKYParser(load_grammar("l1")), [SENTENCE]))
    assert shown(page, ".chart output") == ["19 of 19"]
    page.locator("td", has_text="[0,5]").get_by_text("VP").click()
    assert len(shown(page, ".way")) == 3
    page.get_by_text("Verb [0,1] + NP [1,3] + PP [3,5]").click()
    assert shown(page, ".entry.child") == ["Verb", "NP", "PP"]
    assert shown(page, ".rules .current") == ["VP → Verb NP PP"]
    page.get_by_label("First step").click()
    assert (len(shown(page, ".entry")), shown(page, "th.child")) == (1, ["book"])
    page.get_by_label("Step", exact=True).fill("8")
    page.get_by_label("Next step").click()
    assert (len(shown(page, ".entry")), shown(page, ".entry.current")) == (9, ["NP"])
    assert shown(page, ".entry.child") == ["Det", "Nominal"]
    page.get_by_label("Play or pause").click()
    playwright.expect(page.locator(".chart output")).not_to_have_text("9 of 19")


def test_earley_states_point_to_their_children(visit):
    page = visit(parses_to_html(EarleyParser(load_grammar("l1")), [["book", "that", "flight"]]))
    page.get_by_label("Last step").click()
    page.get_by_text("S33", exact=True).click()
    assert shown(page, ".entry.child small:first-child") == ["S12", "S30"]


@pytest.mark.parametrize("kind", [CKYParser, EarleyParser])
def test_tokens_stay_text(visit, kind):
    words = ["</script><script>console.log(1)</script>", "50%_&", "\"'><i>", "&lt;"]
    label = Nonterminal("<i>")
    page = visit(parses_to_html(kind(CFG(label, [Production(label, words)])), [words, ["<i>unknown"]]))
    assert shown(page, "h1") == [" ".join(words), "<i>unknown"]
    assert shown(page, "svg text") == ["<i>", *words]
    page.get_by_label("Last step").click()
    assert all(word in shown(page, ".detail")[0] for word in words)
    assert (page.locator("script").count(), page.locator("i").count()) == (1, 0)


def test_sentences_with_no_chart_no_parse_and_too_many(visit):
    parser = CKYParser(grammar_from_string("S -> S S | 'w'"))
    sections = [
        html_section(["Go"], [Tree.fromstring("(TOP (VB Go))")]),
        html_section(["No"], [], note="It is too short."),
        html_section(["w"] * 41, parser.parse(["w"] * 41), count=10**30, parser=parser),
    ]
    page = visit("".join(html_page(sections)))
    assert shown(page, "h2") == ["1 parse", "No parse", "over 10^29 parses", "Chart"]
    assert shown(page, "output") == ["1 of 50"]
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


LONG = (
    "When the old man who lived by the door, as his neighbours said, came home from the market in the rain,"
    " he found that the key to his house was not in the pocket of his coat."
)


def within(inner, outer):
    return outer["x"] - 1 <= inner["x"] and inner["x"] + inner["width"] <= outer["x"] + outer["width"] + 1


@pytest.mark.parametrize("width", [1366, 375])
def test_a_long_tree_and_a_table_scroll_within_the_window(visit, cli, width):
    sections = cli("parse", "-f", "html", LONG).out.split("</main>")[0]
    table = parses_to_html(ViterbiParser(load_grammar("l1-pcfg")), [SENTENCE]).split("<main>")[1]
    page = visit(sections + table)
    page.set_viewport_size({"width": width, "height": 700})
    assert shown(page, "h1")[0] == LONG
    for frame in ".frame", ".scroll":
        assert within(page.locator(frame).first.bounding_box(), {"x": 0, "width": width})
    assert page.locator(".entry").first.bounding_box()["height"] > 13
    fitted = page.locator("svg").first.bounding_box()["width"]
    page.get_by_label("Zoom in").first.click()
    assert page.locator("svg").first.bounding_box()["width"] == pytest.approx(1.5 * fitted, rel=0.01)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@pytest.mark.parametrize("place", ["page", "notebook"])
def test_pointing_and_folding_by_mouse_and_keyboard(visit, place):
    tree = Tree.fromstring("(S (NP (D the) (A old) (N man)) (VP (V left)))")
    saved = "".join(html_page([html_section(tree.leaves(), [tree])]))
    page = visit(saved if place == "page" else f"<meta charset='utf-8'>{show(tree).html}")
    before = page.locator("svg").inner_html().count("<text"), page.locator("svg").get_attribute("width")
    page.get_by_text("NP", exact=True).hover()
    assert shown(page, ".pointed") == ["the", "old", "man"]
    page.get_by_text("NP", exact=True).click()
    assert shown(page, "svg text") == ["S", "NP", "the old man", "VP", "V", "left"]
    assert int(page.locator("svg").get_attribute("width")) < int(before[1])
    page.mouse.move(0, 0)
    page.get_by_text("S", exact=True).focus()
    for key in ("ArrowDown", "Enter", "ArrowRight"):
        page.keyboard.press(key)
    assert shown(page, ".pointed") == ["left"]
    assert len(shown(page, "svg text")) == before[0]
    assert int(page.locator("svg").get_attribute("width")) == pytest.approx(int(before[1]), abs=2)


def test_doubtful_phrases_look_doubtful(visit):
    tree = Tree.fromstring("(TOP (S (NP (N we)) (VP (V left))))")
    confidences = {(0, 2): 0.99, (0, 1): 0.4, (1, 2): 0.9}
    page = visit("".join(html_page([html_section(tree.leaves(), [tree], confidences=confidences)])))
    assert shown(page, ".doubtful text") == ["NP"]
    assert page.locator(".doubtful title").text_content() == "40% sure"


def test_a_table_of_a_pcfg_has_the_probabilities_of_nltks_viterbi(visit):
    grammar = load_grammar("l1-pcfg")
    (best,) = nltk.ViterbiParser(grammar).parse(SENTENCE)
    page = visit(parses_to_html(ViterbiParser(grammar), [SENTENCE]))
    page.get_by_label("Last step").click()
    assert (
        f"S {best.prob():.2g}" in page.locator("td", has_text="[0,5]").locator(".entry").all_text_contents()
    )


@pytest.mark.parametrize(("options", "held"), [([], 50), (["--best", 60], 60)])
def test_the_page_holds_as_many_parses_as_it_says(cli, options, held):
    run = cli("parse", "-g", "arithmetic-ambiguous", "-f", "html", *options, "1 + 2 + 3 + 4 + 5 + 6 + 7")
    assert run.out.count("<figure") == held
    assert f"Showing the first {held}." in run.out
    assert ("showing 50 of 132" in run.err) == (not options)
