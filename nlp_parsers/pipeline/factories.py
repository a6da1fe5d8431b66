"""The factories that spaCy finds through entry points. They import the components only when one is made."""

import traceback
from functools import partial
from typing import TYPE_CHECKING

from spacy.language import Language
from spacy.pipeline import Pipe

if TYPE_CHECKING:
    from nlp_parsers.pipeline.base import Component

_SENTENCES_AND_TAGS = ["doc.sents", "token.is_sent_start", "token.tag"]
_CHUNKS = ["doc.spans", "token._.chunk_iob"]
_TREES = [
    "doc._.trees",
    *(f"span._.{name}" for name in ("tree", "head", "confidence", "constituents", "children")),
    *(f"{owner}._.{name}" for owner in ("span", "token") for name in ("labels", "parse_string", "parent")),
]


def _score_weights(*keys: str) -> dict[str, float | None]:
    """The scores are shown, but weigh nothing: training cannot change them."""
    return {f"spans_{key}_{figure}": 0.0 for key in keys for figure in "fpr"}


def _is_being_restored() -> bool:
    """Whether spaCy is rebuilding a pipeline from its config, and may load the saved model next.

    The files that such a config names need not exist any more. spaCy gives a factory the same arguments
    and the same `nlp` either way, so only the caller shows it. Always loading lazily would do, but then
    `add_pipe` could not refuse a wrong path.
    """
    return any(frame.f_code is Language.from_config.__code__ for frame, _ in traceback.walk_stack(None))


def _prepared(nlp: Language, component: "Component") -> "Component":
    if _is_being_restored():
        component.await_saved(partial(nlp.get_pipe_config, component.name))
    else:
        component.load()
    return component


@Language.factory(
    "constituency_parser",
    default_config={
        "model": None,
        "grammar": None,
        "algorithm": None,
        "match": "words",
        "function_tags": False,
        "keep": None,
        "chunks_key": "chunks",
        "constituents_key": "constituents",
    },
    assigns=[*_SENTENCES_AND_TAGS, *_CHUNKS, *_TREES],
    requires=[],
    default_score_weights=_score_weights("constituents", "chunks"),
)
def make_constituency_parser(
    nlp: Language,
    name: str,
    model: str | None,
    grammar: str | None,
    algorithm: str | None,
    match: str,
    chunks_key: str,
    constituents_key: str,
    function_tags: bool = False,
    keep: str | None = None,
) -> Pipe:
    from nlp_parsers.pipeline.components import ConstituencyParser

    component = ConstituencyParser(
        name,
        nlp.lang,
        chunks_key,
        constituents_key,
        model=model,
        grammar=grammar,
        algorithm=algorithm,
        match=match,
        function_tags=function_tags,
        keep=keep,
    )
    return _prepared(nlp, component)


@Language.factory(
    "phrase_chunker",
    default_config={"rules": None, "model": None, "match": "tags", "chunks_key": "chunks"},
    assigns=[*_SENTENCES_AND_TAGS, *_CHUNKS],
    requires=[],
    default_score_weights=_score_weights("chunks"),
)
def make_phrase_chunker(
    nlp: Language, name: str, rules: str | None, model: str | None, match: str, chunks_key: str
) -> Pipe:
    from nlp_parsers.pipeline.components import PhraseChunker

    return _prepared(nlp, PhraseChunker(name, nlp.lang, chunks_key, rules=rules, model=model, match=match))
