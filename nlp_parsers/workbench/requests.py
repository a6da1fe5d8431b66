"""What a request to the JSON routes may hold, and its limits."""

import re
from dataclasses import dataclass, fields
from typing import Any, Self, get_args

from nlp_parsers.errors import InputError

VERSION = 1
LIMITS = {"text": 10_000, "grammar": 500_000, "pattern": 2_000}  # in characters
MAX_DOCUMENT = 1_000_000  # characters that the page may have split, since it parses them a few at a time
# JSON may spell a character with 12 bytes, so any request within the limits above fits in this.
MAX_BYTES = 20_000_000
MAX_TREES = 50
MAX_PICTURES = 40  # sentences
CHART_BYTES = 256 << 20
# The fields that only the page's own routes take.
_PAGE_FIELDS = {"parse": (), "split": (), "draw": ("sentences",), "edit": ("sentences", "edit")}
ACTIONS = tuple(_PAGE_FIELDS)
_KIND_NAMES = {
    str: "a string",
    bool: "true or false",
    int: "a whole number",
    list: "a list",
    dict: "an object",
}


class RequestError(Exception):
    """A request that gets no answer but this, with an HTTP status."""

    def __init__(self, status: int, body: dict[str, object]) -> None:
        super().__init__(status, body)
        self.status = status
        self.body = body

    @classmethod
    def of(cls, message: str, field: str | None = None, status: int = 400) -> Self:
        return cls(status, {"error": for_the_page(message), "field": field})

    @classmethod
    def from_input(cls, error: InputError, field: str) -> Self:
        return cls(
            400,
            {"error": for_the_page(error.cause), "field": field, "line": error.line, "column": error.column},
        )


@dataclass(frozen=True)
class Request:
    action: str  # the last part of the route
    text: str = ""
    model: str | None = None
    function_tags: bool = False
    grammar: str | None = None  # its text, never a file's name
    notation: str | None = None
    algorithm: str | None = None
    scale_weights: bool = False
    pattern: str | None = None
    best: int = 1
    html: bool = False
    sentences: list | None = None  # see `Item`
    edit: dict | None = None  # see `correcting.py`

    @classmethod
    def read(cls, action: str, data: object) -> Self:
        kinds = {field.name: get_args(field.type) or (field.type,) for field in fields(cls)}
        for name in {"action", "sentences", "edit"}.difference(_PAGE_FIELDS[action]):
            del kinds[name]
        limits = LIMITS | ({"text": MAX_DOCUMENT} if action == "split" else {})
        if not isinstance(data, dict) or not all(map(data.__contains__, _PAGE_FIELDS[action] or ["text"])):
            raise RequestError.of('the request is a JSON object such as {"text": "We left."}', "text")
        for name, value in data.items():
            if name not in kinds:
                raise RequestError.of(f"there is no field {name!r:.40}; there are {', '.join(kinds)}")
            if type(value) not in kinds[name]:
                raise RequestError.of(f"{name} must be {_KIND_NAMES[kinds[name][0]]}", name)
            if isinstance(value, str) and len(value) > (most := limits.get(name, 200)):
                raise RequestError.of(
                    f"the {name} has {len(value):,} characters; the limit is {most:,}", name, 413
                )
        whole: dict[str, Any] = {
            name: whole_text(value) if isinstance(value, str) else value for name, value in data.items()
        }
        request = cls(action, **whole)
        if not 1 <= request.best <= MAX_TREES:
            raise RequestError.of(f"best must be from 1 to {MAX_TREES}", "best")
        with_grammar = request.grammar is not None
        for name in (
            ("model", "function_tags") if with_grammar else ("notation", "algorithm", "scale_weights")
        ):
            if getattr(request, name):
                raise RequestError.of(
                    f"{name} does not apply {'with' if with_grammar else 'without'} a grammar", name
                )
        return request


def whole_text(text: str) -> str:
    """JSON can hold half of a surrogate pair, which is no text."""
    return text.encode(errors="replace").decode()


# Advice that names an option of the command or of Python, and what a user of the page can do instead.
_ADVICE = {
    r"have them scaled \(.*?\)": "tick “Scale weights”",
    r"\(--notation, or notation=\)": "in a first line such as # notation: formal",
    r"name its encoding \(.*?\)": "choose its encoding",
    r"there are profiles for .* chooses one": "if there is a model for its language, choose that",
    r"; name its format with --input-format": "",
    r" or raise the limit|, or raise max_steps|; `nlp-parsers check` lists the cycles": "",
}


def for_the_page(message: str) -> str:
    for advice, instead in _ADVICE.items():
        message = re.sub(advice, instead, message)
    return message
