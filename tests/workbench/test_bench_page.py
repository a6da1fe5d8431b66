"""The workbench's page, in Chromium."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from nlp_parsers import read_trees

expect = pytest.importorskip("playwright.sync_api").expect

MINE = "S -> NP VP\nNP -> 'owls' | 'mice'\nVP -> 'eat' NP\n"
PIZZA = "She ate the pizza with a fork."
LONG = (
    "When the old man who lived by the door came home from the market in the rain, " * 2
    + "he found that the key was gone."
)


def choose(page, parser, text=None):
    page.get_by_label("Parse with").select_option(parser)
    if text is not None:
        page.locator("#text").fill(text)
    page.settle()


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click()


def tree_has(page, part, card=0):
    page.locator("article").nth(card).locator(f'figure[data-brackets*="{part}"]').wait_for()


def node(page, label):
    return page.locator("svg text").get_by_text(label, exact=True)


def saved(page, name):
    with page.expect_download() as saving:
        press(page, name)
    return saving.value


def upload(page, selector, name, data):
    page.locator(selector).set_input_files({"name": name, "mimeType": "text/plain", "buffer": data})


def test_editing_a_grammar(page):
    assert page.get_by_label("Grammar", exact=True).input_value() == MINE
    page.get_by_label("Sentences").fill("owls eat mice\nowls eat")
    page.get_by_role("heading", name="No parse").wait_for()
    assert page.locator(".parses h2").all_text_contents() == ["1 parse", "No parse"]
    page.get_by_label("Grammar", exact=True).fill(MINE + "VP -> 'eat")
    page.get_by_role("button", name="Line 4, error").click()
    assert page.locator("#gutter .error").get_attribute("style") == "top: 60px;"
    page.keyboard.press("End")
    page.keyboard.type("'")
    page.get_by_role("heading", name="No parse").wait_for(state="detached")
    page.get_by_label("Parse with").select_option("agreement")
    page.get_by_label("Sentences").fill("these dog bark")
    page.locator(".note", has_text="NUM").wait_for()
    page.get_by_label("Parse with").select_option("mine.cfg")
    assert page.get_by_label("Grammar", exact=True).input_value().endswith("VP -> 'eat'")


def test_text_patterns_and_taking_a_tree_away(page):
    page.get_by_label("Parse with").select_option("en")
    page.get_by_label("Text", exact=True).fill("The dog saw <img src=x> it, too.")
    page.get_by_label("Ready patterns").select_option("subjects")
    page.locator("h1 mark").first.wait_for()
    assert page.locator("h1").text_content() == "The dog saw <img src=x> it, too."
    assert page.locator("h1 mark").all_text_contents()[:2] == ["The", "dog"]
    assert page.locator(".chunks").count() == 1
    assert page.locator("img").count() == 0
    for label, start in [("Copy as brackets", "(TOP (S"), ("Copy as LaTeX", "\\begin{forest}")]:
        page.get_by_label(label).click()
        assert page.evaluate("navigator.clipboard.readText()").split("{%\n")[-1].startswith(start)
    with page.expect_download() as saving:
        page.get_by_label("Save as SVG").click()
    assert "dog" in ElementTree.parse(saving.value.path()).getroot().itertext()
    page.get_by_label("Tree pattern").fill("NP < (")
    page.get_by_text("In the pattern, column").wait_for()
    expect(page.locator("#fault mark")).to_have_count(1)
    page.get_by_label("Tree pattern").fill("   NP < ) VP")
    page.get_by_label("Text", exact=True).fill("Cats purr.")
    tree_has(page, "purr")
    assert page.locator("#fault mark").text_content() == ")"
    assert saved(page, "Save as SVG").suggested_filename == "cats-purr.svg"


def test_correcting_by_mouse_and_saving(page):
    choose(page, "en", f"We left. {PIZZA}")
    words = page.locator("article").nth(1).locator("h1 .token")
    words.nth(2).hover()
    page.mouse.down()
    words.nth(6).hover()
    page.mouse.up()
    page.get_by_role("combobox", name="Label").fill("NP")
    page.get_by_role("button", name="Make a phrase").click()
    tree_has(page, "(NP (NP (DT the) (NN pizza)) (PP", 1)
    page.get_by_role("heading", name="as corrected").wait_for()
    node(page, "PP").click()
    page.get_by_role("combobox", name="Label").fill("MOD")
    press(page, "Change label")
    tree_has(page, "(MOD (IN with)", 1)
    node(page, "MOD").click()
    press(page, "Remove phrase")
    tree_has(page, "(NN pizza)) (IN with)", 1)
    press(page, "Undo")
    tree_has(page, "(MOD", 1)
    page.get_by_label("Checked").nth(1).check()
    page.locator("#text").fill(f"It rained. We left early. {PIZZA}")
    page.reload()
    tree_has(page, "(MOD", 2)
    (tree,) = read_trees(saved(page, "Save the checked trees").path())
    assert (tree.leaves()[0], tree[0, 1, 1, 1].label()) == ("She", "MOD")


def test_correcting_by_keyboard(page):
    choose(page, "en", PIZZA)
    page.locator("h1 .token").first.focus()
    for key in ["ArrowRight"] * 2 + ["Shift+ArrowRight"] * 4 + ["l", "X", "Enter"]:
        page.keyboard.press(key)
    tree_has(page, "(X ")
    expect(page.locator("h1 .token").nth(2)).to_be_focused()
    node(page, "X").focus()
    for key in ["l", "Y", "Enter"]:
        page.keyboard.press(key)
    expect(node(page, "Y")).to_be_focused()
    for key in ["l", "Z", "Escape", "Shift+Tab"]:  # leaving the tree passes no other node
        page.keyboard.press(key)
    expect(page.get_by_label("Zoom in")).to_be_focused()
    expect(page.locator(".node.selected text")).to_have_text("Y")
    page.keyboard.press("Control+z")
    node(page, "X").focus()
    page.keyboard.press("Delete")
    expect(node(page, "X")).to_have_count(0)
    page.keyboard.press("Control+z")
    tree_has(page, "(X ")
    page.keyboard.press("n")
    page.get_by_role("heading", name="Parse 2, as corrected").wait_for()
    page.keyboard.press("c")
    page.get_by_text("1 checked").wait_for()


def test_an_opened_treebank_is_drawn_and_edited_as_text(page):
    choose(page, "en", "My own essay.")
    upload(
        page, "#text-file", "t.mrg", "( (S (NP-SBJ (NN Té)) (VP (VBZ helps))))\r\n(S (X b))".encode("utf-16")
    )
    tree_has(page, "(NP-SBJ (NN Té))")
    press(page, "Correct")
    press(page, "Edit brackets")
    brackets = page.get_by_role("textbox", name="The tree in brackets")
    assert brackets.input_value().count("\n") == 3
    brackets.fill("(S (NN Té)")
    press(page, "Use these brackets")
    page.locator(".message.error").wait_for()
    brackets.fill("(S (NN Tea) (VBZ helps))")
    page.reload()
    press(page, "Use these brackets")
    page.get_by_role("heading", name="Tea helps").wait_for()
    press(page, "Bring it back")
    expect(page.locator("#text")).to_have_value("My own essay.")


def test_pages_matches_and_the_least_sure(page, ask):
    sentences = [f"We saw {number} dogs." for number in range(44)] + ["Buffalo buffalo quickly of green up."]
    choose(page, "en", " ".join(sentences))
    assert page.locator("article").count() == 10
    page.get_by_label("Page").first.select_option("41 to 45")
    expect(page.locator("h1")).to_have_text(sentences[40:])
    expect(page.get_by_role("button", name="Next page").first).to_be_disabled()
    page.get_by_label("Least sure first").check()
    page.settle()
    split = ask(path="/api/split", text=" ".join(sentences))[1]["sentences"]
    confidences = [each["confidence"] for each in ask(path="/api/draw", sentences=split)[1]["sentences"]]
    weakest = confidences.index(min(confidences))
    expect(page.locator("h1").first).to_have_text(sentences[weakest])
    expect(page.locator(".place").first).to_contain_text(f"Sentence {weakest + 1}, ")
    page.get_by_label("Tree pattern").fill("@subjects $ (VP << 42)")
    page.get_by_text("45 sentences; 1 match.").wait_for()
    page.get_by_label("Only those with a match").check()
    expect(page.locator("h1")).to_have_text([sentences[42]])
    assert page.locator(".marked text").all_text_contents() == ["NP"]  # function tags were not asked for


def test_nothing_typed_is_lost_and_a_link_carries_the_view(page, browser):
    edited = MINE + "NP -> 'cats'\n"
    page.get_by_label("Grammar", exact=True).fill(edited)
    page.get_by_label("Tree pattern").fill("VP")
    choose(page, "mine.cfg", "cats eat mice")
    node(page, "VP").click()
    page.get_by_label("First step").click()
    page.reload()
    page.settle()
    page.get_by_text("This is mine.cfg as you last edited it").wait_for()
    press(page, "Copy a link")
    page.get_by_text("The link is copied").wait_for()
    student = browser.new_page()
    student.goto(page.evaluate("navigator.clipboard.readText()"))
    for each in page, student:
        expect(each.locator("#grammar")).to_have_value(edited, timeout=60_000)
        expect(each.locator(".chart output")).to_contain_text("1 of", timeout=60_000)
        assert (each.locator("#pattern").input_value(), node(each, "eat mice").count()) == ("VP", 1)
    student.close()
    upload(page, "#file", "mine.cfg", b"S -> 'other'")
    expect(page.get_by_label("Parse with")).to_have_value("gmine (2).cfg")
    choose(page, "mine.cfg")
    press(page, "Reset")
    expect(page.locator("#grammar")).to_have_value(MINE)
    press(page, "Bring it back")
    expect(page.locator("#grammar")).to_have_value(edited)
    press(page, "New grammar")
    expect(page.get_by_label("Parse with")).to_have_value("guntitled.cfg")
    expect(page.locator("article")).to_have_count(
        0
    )  # the last grammar's results are not taken for this one's
    page.once("dialog", lambda dialog: dialog.accept())
    press(page, "Delete grammar")
    expect(page.locator("option", has_text="untitled.cfg")).to_have_count(0)
    expect(page.get_by_role("button", name="Delete grammar")).to_be_hidden()


def test_an_edit_keeps_folds_zoom_step_and_focus(page):
    choose(page, "mine.cfg", "owls eat mice")
    node(page, "VP").click()
    page.get_by_label("Zoom in").click()
    page.get_by_label("Previous step").click()
    before = page.locator("svg").bounding_box()["width"], page.locator(".chart output").text_content()
    page.locator("#grammar").evaluate(
        "area => { area.value += 'NP -> \"cats\"'; area.dispatchEvent(new Event('input', {bubbles: true})) }"
    )
    page.locator(".rules", has_text="cats").wait_for()
    assert (
        page.locator("svg").bounding_box()["width"],
        page.locator(".chart output").text_content(),
    ) == before
    expect(page.get_by_label("Previous step")).to_be_focused()
    page.get_by_label("Copy as LaTeX").click()
    latex = page.evaluate("navigator.clipboard.readText()")
    assert "[{VP} [{eat mice}, roof]]]\n\\end{forest}" in latex
    assert "usepackage[linguistics]{forest}" in latex
    page.locator("#grammar").fill("S -> 'a")
    expect(page.locator("#results")).to_have_attribute("inert", "")


def test_arrow_keys_pass_over_models_without_loading_them(page):
    asked = []
    page.on("request", lambda request: asked.append(request.post_data or ""))
    page.clock.install(time=0)
    page.clock.pause_at(60)
    menu = page.get_by_label("Parse with")
    menu.press("Home")
    page.clock.run_for(500)
    expect(menu).to_have_value("men")
    menu.press("End")
    page.clock.resume()
    page.settle()
    assert not any('"model"' in body for body in asked)


def test_a_legacy_file_is_decoded_with_a_warning(page):
    grammar = "S -> 'совы' 'едят' 'мышей' | 'кошки' 'спят' | 'собака' 'лает' 'на' 'прохожего'\n"
    upload(page, "#file", "ru.cfg", grammar.encode("cp1251"))
    page.get_by_text("ru.cfg is not UTF-8").wait_for()
    page.get_by_label("Encoding").select_option("koi8-r")
    expect(page.locator("#grammar")).not_to_have_value(grammar)
    page.get_by_label("Encoding").select_option("cp1251")
    expect(page.locator("#grammar")).to_have_value(grammar)
    assert Path(saved(page, "Save").path()).read_text("utf-8") == grammar


def test_headings_and_advice_are_true(page):
    page.locator("#grammar").fill("S -> S | 'a'")
    choose(page, "mine.cfg", "a")
    assert page.locator(".parses h2").text_content() == "Infinitely many parses"
    page.locator("#grammar").fill("S -> 'a' [3] | 'b' [1]")
    page.locator("#status", has_text="tick “Scale weights”").wait_for()
    page.get_by_label("Scale weights").check()
    page.get_by_text("p = 0.75").first.wait_for()
    choose(page, "en", "We left.")
    assert page.locator(".parses h2").text_content() == "Best parse"
    node(page, "VBD").hover()
    assert page.locator(".meaning").text_content() == "VBD: verb in the past tense"
    press(page, "Syntax")
    expect(page.get_by_text("An NP with a PP as a child")).to_be_in_viewport()


def test_a_feature_grammars_chart_follows_the_menu_and_lights_one_rule(page):
    page.locator("#grammar").fill(
        "S -> N[NUM=?n] V[NUM=?n]\nN[NUM=sg] -> 'fish'\nN[NUM=pl] -> 'fish'\nV[NUM=pl] -> 'swim'"
    )
    choose(page, "mine.cfg", "fish swim")
    page.locator(".entry", has_text="N[NUM='pl']").click()
    assert page.locator(".rules .current").all_text_contents() == ["N[NUM='pl'] → ‘fish’"]
    page.get_by_label("Chart").first.select_option("earley")
    page.locator(".columns .entry", has_text="N[NUM='sg'] → ‘fish’ •").click()
    assert page.locator(".rules .current").all_text_contents() == ["N[NUM='sg'] → ‘fish’"]


@pytest.mark.parametrize("width", [1920, 1366, 375])
def test_no_column_of_a_chart_is_cut_off(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    choose(page, "l1")
    page.locator("#algorithm").select_option("earley")
    expect(page.locator(".columns > div")).to_have_count(6)
    assert page.locator(".scroll").evaluate("box => box.scrollWidth <= box.clientWidth")


def test_a_wide_table_fits_the_paper_and_its_last_entry_shows(page):
    choose(page, "l1", "book the flight" + " through Houston" * 5)
    page.set_viewport_size({"width": 720, "height": 1000})
    page.emulate_media(media="print")
    table = page.locator(".triangle").bounding_box()
    assert table["x"] + table["width"] <= 720
    expect(page.locator(".entry.current")).not_to_have_css("color", "rgb(255, 255, 255)")


@pytest.mark.parametrize("width", [1920, 375])
def test_text_stays_legible_and_prints_in_its_place(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    choose(page, "en", f"{LONG} We left.")
    svg = page.locator("svg").first
    assert 15 * svg.bounding_box()["width"] / int(svg.get_attribute("width")) >= 13
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    hints = page.get_by_text("Scroll sideways")
    expect(hints.last).to_be_hidden()
    if width == 375:
        expect(hints.first).to_be_visible()
    page.get_by_label("Copy as LaTeX").first.click()
    assert page.evaluate("navigator.clipboard.readText()").startswith("\\noindent\\resizebox")
    page.get_by_label("Fill the window").first.click()
    assert page.locator("section.full").bounding_box() == {"x": 0, "y": 0, "width": width, "height": 800}
    page.keyboard.press("Escape")
    page.get_by_label("Zoom in").first.click()
    page.emulate_media(media="print")
    tree = svg.bounding_box()
    assert tree["x"] + tree["width"] <= width
    assert tree["y"] + tree["height"] <= page.locator("h1").last.bounding_box()["y"]
