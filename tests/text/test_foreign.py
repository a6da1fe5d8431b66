import pytest

from nlp_parsers.languages import load_profile
from nlp_parsers.text.foreign import is_foreign


@pytest.mark.parametrize(
    ("language", "text", "expected"),
    [
        ("en", "Die Katze schläft in der Küche .", True),
        ("en", "El gato duerme en la cocina .", True),
        ("en", "Кошка спит на кухне .", True),
        ("en", "猫 が 台所 で 寝 て いる 。", True),
        ("es", "The cat sleeps in the kitchen .", True),
        ("ja", "The cat sleeps in the kitchen .", True),
        ("en", "Die Hard opens in Los Angeles", False),
        ("en", "She said de rien and c'est la vie .", False),
        ("en", "Geese honk .", False),
        ("en", "α = 0.5", False),
        ("es", "El gato duerme en la cocina .", False),
        ("fr", "Il a de la chance .", False),
        ("ja", "カタカナ テスト", False),
    ],
)
def test_plainly_foreign_text(language, text, expected):
    assert is_foreign(text.split(), load_profile(language)) == expected


def test_the_command_says_when_it_falls_back_on_english(cli):
    run = cli("parse", "--language", "de", "Die Katze schläft in der Küche.")
    assert (run.status, run.out[:4]) == (0, "(TOP")
    assert "no model for the language de" in run.err
    assert "does not look like English" in run.err
