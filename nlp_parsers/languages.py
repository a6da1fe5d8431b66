"""Language profiles: how a language is split, and what its treebank's labels mean.

A profile is a folder of data, with `profile.toml` and the files that it names. The bundled ones are in
grammars/languages, and docs/profiles.md describes the format. A profile holds only text and tables. The
layers above compile its head rules, chunk rules and patterns.
"""

import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Protocol, Self, TypeAlias, TypeVar, runtime_checkable

from nlp_parsers.errors import InputError
from nlp_parsers.storage.files import StrPath, bundled_grammars, read_text

T = TypeVar("T")

DEFAULT = "en"  # the language and the model of a user who names none
NEUTRAL = "neutral"
VERSION = 1

_MAIN_FILE = "profile.toml"
# Each section of profile.toml, with the type of each of its keys. A section of None takes any keys.
_SECTIONS: dict[str, dict[str, type] | None] = {
    "text": {"tokenizer": str, "rules": str, "extra": str, "words": dict},
    "trees": {"punctuation": str},
    "chunks": {"method": str, "types": dict, "joining": str},
    "files": None,
    "universal": None,
    "phrases": None,
    "tags": None,
    "functions": None,
}


@dataclass(frozen=True, eq=False)
class Profile:
    """One language with one treebank's labels. Profiles are compared by identity, so caches can key on them.

    >>> english = load_profile("en")
    >>> english.universal["NNS"], english.phrases["PP"], "," in english.punctuation
    ('NOUN', 'prepositional phrase', True)
    """

    code: str
    name: str
    sections: Mapping[str, Mapping[str, Any]]  # those of profile.toml
    texts: Mapping[str, str]  # of the files under [files], by their keys there
    is_bundled: bool = False

    def __repr__(self) -> str:
        return f"<Profile {self.code}>"

    def __reduce__(self) -> tuple[object, ...]:
        return (load_profile, (self.code,)) if self.is_bundled else (Profile.from_json, (self.to_json(),))

    @property
    def tokenizer(self) -> str:
        """The language code of the spaCy tokenizer."""
        return str(self.sections["text"].get("tokenizer", "xx"))

    @property
    def text_rules(self) -> str:
        """Which of the procedures in `text/` mends tokens and finds sentences: "english" or "general"."""
        return str(self.sections["text"].get("rules", "general"))

    @property
    def extra(self) -> str | None:
        """The extra of this package that installs what the tokenizer needs."""
        return self.sections["text"].get("extra")

    def words(self, kind: str) -> frozenset[str]:
        """A list under [text.words], such as "abbreviations". One that is not there is empty."""
        return self._word_lists.get(kind, frozenset())

    @cached_property
    def _word_lists(self) -> dict[str, frozenset[str]]:
        lists = self.sections["text"].get("words", {})
        return {kind: frozenset(words.split()) for kind, words in lists.items()}

    @cached_property
    def punctuation(self) -> frozenset[str]:
        """The tags that scores ignore. They include the neutral profile's."""
        own = frozenset(self.sections["trees"].get("punctuation", "").split())
        return own if self.code == NEUTRAL else own | load_profile(NEUTRAL).punctuation

    @cached_property
    def universal(self) -> dict[str, str]:
        """The universal tag of each of the treebank's tags. A universal tag stands for itself."""
        own = {
            tag: universal
            for universal, tags in self.sections["universal"].items()
            for tag in [universal, *tags.split()]
        }
        return own if self.code == NEUTRAL else load_profile(NEUTRAL).universal | own

    @property
    def phrases(self) -> Mapping[str, str]:
        """What each phrase label means."""
        return self.sections["phrases"]

    @property
    def tags(self) -> Mapping[str, str]:
        """What each tag means."""
        return self.sections["tags"]

    @property
    def functions(self) -> Mapping[str, str]:
        """What each function tag means."""
        return self.sections["functions"]

    @property
    def chunks(self) -> Mapping[str, Any]:
        """How a tree is turned into chunks. It is empty if that is not known."""
        return self.sections["chunks"]

    def file(self, role: str) -> str | None:
        """The text of the file for "heads", "patterns", "chunks" or another role, if there is one."""
        return self.texts.get(role)

    def source(self, role: str) -> str:
        """What a message calls the file for a role."""
        return f"{self.sections['files'].get(role, role)} of the profile {self.code}"

    def knows_tags(self, tags: Collection[str]) -> bool:
        listed = {tag for text in self.sections["universal"].values() for tag in text.split()}
        return _mostly(tags, listed | self.tags.keys())

    def knows_phrases(self, labels: Collection[str]) -> bool:
        return _mostly(labels, self.phrases.keys())

    def to_json(self) -> dict[str, Any]:
        """What a model file stores of a profile that is its own."""
        names = {"version": VERSION, "code": self.code, "name": self.name}
        return names | dict(self.sections) | {"texts": dict(self.texts)}

    @classmethod
    def from_json(cls, data: Mapping[str, Any], source: object = "the profile") -> Self:
        sections = _checked_sections({key: data[key] for key in data if key != "texts"}, source)
        texts = _typed(data.get("texts", {}), dict, "texts", source)
        for role, text in texts.items():
            _typed(text, str, role, source)
        return cls(data["code"], data.get("name", data["code"]), sections, texts)


Language: TypeAlias = Profile | StrPath  # a profile, a language's code, or a profile's folder


@runtime_checkable
class HasProfile(Protocol):
    @property
    def profile(self) -> Profile: ...


def profile_of(parser: object) -> Profile:
    """A trained model's profile. Every other parser or chunker is taken to have the textbook's labels."""
    return parser.profile if isinstance(parser, HasProfile) else load_profile(DEFAULT)


def _mostly(labels: Collection[str], known: Collection[str]) -> bool:
    """Tags such as "," are the same in many treebanks, so only labels with letters count."""
    lettered = [label for label in labels if any(map(str.isalpha, label))]
    return 2 * sum(label in known for label in lettered) > len(lettered)


def _typed(value: object, kind: type[T], key: str, source: object) -> T:
    if not isinstance(value, kind):
        raise InputError(f"{key} must be {'a table' if kind is dict else 'text in quotes'}", source)
    return value


def _checked_sections(data: Mapping[str, Any], source: object) -> dict[str, dict[str, Any]]:
    if data.get("version") != VERSION:
        raise InputError(f"a profile starts with version = {VERSION}; a later one needs an upgrade", source)
    for key in ("code", "name"):
        _typed(data.get(key, ""), str, key, source)
    if unknown := data.keys() - {"version", "code", "name", *_SECTIONS}:
        raise InputError(f"there is no section {min(unknown)}; there are {', '.join(_SECTIONS)}", source)
    sections = {}
    for name, types in _SECTIONS.items():
        sections[name] = section = _typed(data.get(name, {}), dict, name, source)
        for key, value in section.items():
            if types and key not in types:
                raise InputError(f"[{name}] has no key {key}; it has {', '.join(types)}", source)
            _typed(value, types[key] if types else str, f"{name}.{key}", source)
            for inner, text in value.items() if isinstance(value, dict) else ():
                _typed(text, str, f"{name}.{key}.{inner}", source)
    return sections


def _read_folder(folder: Path, is_bundled: bool) -> Profile:
    main = folder / _MAIN_FILE
    try:
        data = {"code": folder.resolve().name} | tomllib.loads(read_text(main))
    except tomllib.TOMLDecodeError as error:
        raise InputError(str(error), main) from None
    sections = _checked_sections(data, main)
    texts = {role: read_text(folder / name) for role, name in sections["files"].items()}
    return Profile(data["code"], data.get("name", data["code"]), sections, texts, is_bundled)


def profiles_folder() -> Path:
    return bundled_grammars() / "languages"


@cache
def bundled_languages() -> tuple[str, ...]:
    """The codes of the languages that have a profile, the default first."""
    codes = {path.parent.name for path in profiles_folder().glob(f"*/{_MAIN_FILE}")} - {NEUTRAL}
    return tuple(sorted(codes, key=lambda code: (code != DEFAULT, code)))


def names_folder(language: StrPath) -> bool:
    """Whether a language is given as a folder. A bundled language's code never is; "./en" may be."""
    if isinstance(language, str) and (language == NEUTRAL or language in bundled_languages()):
        return False
    return not isinstance(language, str) or "/" in language or os.path.isfile(Path(language, _MAIN_FILE))


def load_profile(language: Language | None = DEFAULT) -> Profile:
    """The profile of a code or a folder. A code that has none gets spaCy's tokenizer and neutral labels."""
    if isinstance(language, Profile):
        return language
    if language is not None and names_folder(language):
        return _read_folder(Path(language), is_bundled=False)
    return _by_code(str(language or NEUTRAL))


@cache
def _by_code(code: str) -> Profile:
    if code == NEUTRAL or code in bundled_languages():
        return _read_folder(profiles_folder() / code, is_bundled=True)
    neutral = _by_code(NEUTRAL)
    return Profile(code, code, {**neutral.sections, "text": {"tokenizer": code}}, neutral.texts, True)


def profile_for(language: str | None, tags: Collection[str], phrases: Collection[str] = ()) -> Profile:
    """The profile for a model or a treebank with these labels, in a language that may not be known.

    A language's rules for trees fit only its own treebank. So labels from another get the rules of a profile
    that knows their tags, or else neutral ones, while the text is still split as the language's.

    >>> profile_for(None, ["DT", "NN", "VBZ"]), profile_for(None, ["ART", "NE", "VVFIN"])
    (<Profile en>, <Profile neutral>)
    >>> profile_for("en", ["det", "noun"], ["np"]).chunks
    {}
    """
    named = _by_code(language or NEUTRAL)
    if named.knows_tags(tags) or named.knows_phrases(phrases):
        return named
    fitting = (profile for profile in map(_by_code, bundled_languages()) if profile.knows_tags(tags))
    labels = next(fitting, _by_code(NEUTRAL))
    if language is None:
        return labels
    return named if labels.texts is named.texts else _combined(named, labels)


@cache
def _combined(text: Profile, labels: Profile) -> Profile:
    return Profile(text.code, text.name, {**labels.sections, "text": text.sections["text"]}, labels.texts)
