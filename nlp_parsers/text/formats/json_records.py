"""JSON Lines, and JSON arrays, of texts, of lists of tokens, or of objects that hold either."""

import json
import logging
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, TypeAlias

from nlp_parsers.errors import InputError
from nlp_parsers.storage.decoding import whole_characters
from nlp_parsers.storage.files import read_lines, source_name
from nlp_parsers.text.documents import Record
from nlp_parsers.text.formats import columns
from nlp_parsers.text.formats.cells import prose_of
from nlp_parsers.text.formats.columns import SAMPLE, Options

_log = logging.getLogger(__name__)
Json: TypeAlias = Any  # whatever `json.loads` gives
_Item = tuple[str, Json]  # its place, and its value or the error of reading it


def read_jsonl(path: str, options: Options, *, whole: bool = False) -> Iterator[Record]:
    source = source_name(path)
    lines = enumerate(read_lines(path, options.encoding), 1)
    opening: list[tuple[int, str]] = []
    filled = (opening.append(line) or line[1].strip() for line in lines)  # type: ignore[func-returns-value]
    if (first := next(filter(None, filled), None)) is None:
        return iter(())
    if whole:  # people also give JSON Lines the ending .json
        whole = isinstance(_load(first), Exception) or not any(filled)
    items: Iterable[_Item]
    if (
        whole
        or first in ("[", "{")
        or (first[0] == "[" and first[1:].lstrip()[:1] == "{" and not _is_tokens(_load(first)))
    ):
        items = _array("\n".join(line for _, line in chain(opening, lines)), source)
    else:
        items = ((f"line {number}", _load(line)) for number, line in chain(opening, lines) if line.strip())
    return _records(source, iter(items), options)


def read_json(path: str, options: Options) -> Iterator[Record]:
    return read_jsonl(path, options, whole=True)


def _load(text: str) -> Json:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        return error


def _array(text: str, source: str) -> Iterator[_Item]:
    data = _load(text)
    if isinstance(data, json.JSONDecodeError):
        raise InputError(f"this is not JSON: {data.msg}", source, data.lineno, data.colno)
    if isinstance(data, Exception):
        raise InputError(f"this JSON cannot be read: {data}", source)
    if isinstance(data, dict) and data.keys().isdisjoint(["text", "tokens"]):  # {"reviews": [...]}
        lists = [
            key
            for key, value in data.items()
            if isinstance(value, list) and value and isinstance(value[0], dict)
        ]
        if len(lists) == 1:
            _log.info("Taking the records from the key %r.", lists[0])
            data = data[lists[0]]
    return (
        (f"item {number}", item) for number, item in enumerate(data if isinstance(data, list) else [data], 1)
    )


def _records(source: str, items: Iterator[_Item], options: Options) -> Iterator[Record]:
    text_key = options.text_column
    id_key = options.id_column
    sample = list(islice(items, 1))
    # Looking further ahead would keep a pipe's first record waiting.
    if sample and isinstance(first := sample[0][1], dict) and (text_key or id_key or not _is_usual(first)):
        sample += islice(items, SAMPLE)
        objects = [data for _, data in sample if isinstance(data, dict)]
        names = list(dict.fromkeys(chain.from_iterable(objects)))
        if text_key:
            text_key = names[columns.find(names, text_key, source)]
        elif not any(map(_is_usual, objects)):
            texts = [
                name for name in names if any(isinstance(data.get(name), str) for data in objects)
            ] or names
            text_key = texts[
                columns.find_prose(texts, [[data.get(name) for data in objects] for name in texts], source)
            ]
            _log.info("Taking the text from the key %r; --text-column names another.", text_key)
        id_key = id_key and names[columns.find(names, id_key, source)]
    return (_record(source, where, data, text_key, id_key or "id") for where, data in chain(sample, items))


def _is_usual(data: dict[str, Json]) -> bool:
    return "text" in data or "tokens" in data


def _value(data: dict[str, Json], key: str) -> Json:
    return (
        data[key]
        if key in data
        else next((data[k] for k in data if columns.fold(k) == columns.fold(key)), None)
    )


def _record(source: str, where: str, data: Json, text_key: str | None, id_key: str) -> Record:
    if isinstance(data, Exception):
        return Record(source, where=where, error=f"this is not JSON ({data})")
    if not isinstance(data, dict):
        data = {text_key or "text": data} if isinstance(data, str) else {"tokens": data}
    place = f"{source}, {where}"
    name = _mended(_value(data, id_key), place)
    text = _mended(_value(data, text_key or "text"), place)
    tokens = text if text_key else _mended(data.get("tokens"), place)
    tags = None if text_key else _mended(data.get("tags"), place)
    if isinstance(text, str) and (text_key or tokens is None):
        return Record(source, text, where, id=name, unmarked=prose_of(text))
    if not _is_tokens(tokens):
        cause = f'a record needs "{text_key or "text"}", a string' + ', or "tokens", a list of words' * (
            not text_key
        )
        return Record(source, where=where, id=name, error=cause)
    if tags is not None:
        if not isinstance(tags, list) or len(tags) != len(tokens) or not all(map(_is_word, tags + tokens)):
            return Record(
                source, where=where, id=name, error='"tags" must be a list with one string for each token'
            )
        tokens = list(zip(tokens, tags, strict=True))
    return Record.of_tokens(source, tokens, text, where=where, id=name)


def _mended(value: Json, place: str) -> Json:
    if isinstance(value, list):
        return [whole_characters(item, place) if isinstance(item, str) else item for item in value]
    return whole_characters(value, place) if isinstance(value, str) else value


def _is_tokens(tokens: object) -> bool:
    return isinstance(tokens, list) and all(_is_word(token) or _is_choice(token) for token in tokens)


def _is_word(token: object) -> bool:
    return isinstance(token, str) and bool(token)


def _is_choice(token: object) -> bool:
    return isinstance(token, dict) and all(isinstance(weight, int | float) for weight in token.values())
