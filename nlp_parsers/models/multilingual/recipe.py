"""Train a language's shipped model, from a checkout of its treebank to the model file."""

from pathlib import Path
from typing import Any, NamedTuple

from nlp_parsers.models.manifests.gathering import gather
from nlp_parsers.models.multilingual.corpora import READERS
from nlp_parsers.models.recipes import ADAPTERS
from nlp_parsers.models.span import SpanParser
from nlp_parsers.treebank import write_trees

_ENCODER_CREDIT = (
    "XLM-RoBERTa (FacebookAI/xlm-roberta-base), by Alexis Conneau and others, under the MIT licence"
)
SETTINGS: dict[str, Any] = ADAPTERS | {"encoder": "FacebookAI/xlm-roberta-base", "retokenize": True}


class Recipe(NamedTuple):
    corpus: str
    epochs: int
    credit: str
    terms: str


RECIPES = {
    "es": Recipe(
        "ancora",
        2,
        "Contains information from AnCora 3.0.1, by Mariona Taulé, M. Antònia Martí and Marta Recasens "
        "(University of Barcelona), which is made available under the Open Database License (ODbL)",
        "Free to use and share with this credit; see https://opendatacommons.org/licenses/odbl/",
    ),
    "fr": Recipe(
        "sequoia",
        7,
        "Trained on the Sequoia treebank, by Marie Candito and Djamé Seddah",
        "LGPL-LR, the Lesser General Public License for Linguistic Resources",
    ),
    "id": Recipe(
        "icon",
        5,
        "Trained on the ICON treebank, from AI Singapore",
        "CC BY-SA 4.0; see https://creativecommons.org/licenses/by-sa/4.0/",
    ),
    "ja": Recipe(
        "keyaki",
        5,
        "Trained on the open part of the Keyaki Treebank, by Alastair Butler and others (CC BY 4.0), whose "
        "texts include articles from Wikipedia (CC BY-SA 3.0)",
        "CC BY-SA 4.0; see https://creativecommons.org/licenses/by-sa/4.0/",
    ),
}


def write_trees_of(language: str, checkout: Path, work: Path) -> None:
    """Write the language's train.mrg, dev.mrg and test.mrg in the work folder."""
    corpus = RECIPES[language].corpus
    gather(corpus, checkout, work / "sources")
    for split in ("train", "dev", "test"):
        write_trees(READERS[corpus](work / "sources" / split), work / f"{split}.mrg")


def make(language: str, checkout: Path, work: Path) -> Path:
    """If it is stopped, the same call goes on."""
    recipe = RECIPES[language]
    write_trees_of(language, checkout, work)
    checkpoint = work / f"{language}.checkpoint"
    parser = SpanParser.train(
        work / "train.mrg",
        work / "dev.mrg",
        language=language,
        epochs=recipe.epochs,
        checkpoint=checkpoint,
        **SETTINGS,
    )
    parser.info |= {"credit": f"{recipe.credit}. Its encoder is {_ENCODER_CREDIT}.", "terms": recipe.terms}
    parser.save(path := work / f"{language}.model")
    checkpoint.unlink()
    return path
