"""What the characters of the fonts Symbol and Wingdings mean. Word stores only their place in the font."""

_SYMBOL = {
    0x20: " !∀#∃%&∋()∗+,−./0123456789:;<=>?≅ΑΒΧΔΕΦΓΗΙϑΚΛΜΝΟΠΘΡΣΤΥςΩΞΨΖ[∴]⊥_‾αβχδεφγηιϕκλµνοπθρστυϖωξψζ{|}∼",
    0xA0: "€ϒ′≤⁄∞ƒ♣♦♥♠↔←↑→↓°±″≥×∝∂•÷≠≡≈…⏐⎯↵ℵℑℜ℘⊗⊕∅∩∪⊃⊇⊄⊂⊆∈∉∠∇®©™∏√⋅¬∧∨⇔⇐⇑⇒⇓◊⟨®©™∑",
    0xF1: "⟩∫",
}
_WINGDINGS = {0x28: "☎✆✉✉", 0x4A: "☺😐☹", 0x6C: "●❍■□☐", 0x9F: "•", 0xA7: "▪☐", 0xDF: "←→↑↓", 0xE7: "←→↑↓"}
_WINGDINGS |= {0xEF: "⇦⇨⇧⇩⇔", 0xFB: "✗✓☒☑"}
FONTS = {
    name: {first + at: character for first, run in runs.items() for at, character in enumerate(run)}
    for name, runs in {"symbol": _SYMBOL, "wingdings": _WINGDINGS}.items()
}


def meaning(font: str, code: int) -> str | None:
    """The character that a font shows for a code, if it is known. Word may add 0xF000 to a code.

    >>> meaning("Symbol", 0xF061), meaning("Arial", 0xE9), meaning("Webdings", 0xF021)
    ('α', 'é', None)
    """
    private = 0xF000 <= code <= 0xF0FF
    if font.lower() in FONTS and (private or code < 0x100):
        return FONTS[font.lower()].get(code & 0xFF)
    return None if private or not 0x20 <= code < 0xD800 else chr(code)
