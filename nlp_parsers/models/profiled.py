"""How a trained model comes by its language profile: it names a bundled one, or holds its own."""

from collections.abc import Collection
from functools import lru_cache
from typing import Self

from nlp_parsers.errors import InputError, ModelFileError
from nlp_parsers.languages import Language, Profile, load_profile, profile_for
from nlp_parsers.storage.modelfile import Contents, ModelFile, StoredModel

_profile_for = lru_cache(maxsize=32)(profile_for)


class ProfiledModel(StoredModel):
    """A subclass sets `language`, and supplies `_labels`."""

    language: str | None
    _own_profile: Profile | None = None

    def _labels(self) -> tuple[Collection[str], Collection[str]]:
        """The model's tags, and its phrase labels without function tags."""
        raise NotImplementedError

    @property
    def known_labels(self) -> frozenset[str]:
        """The model's tags and phrase labels."""
        return frozenset().union(*self._labels())

    def knows_phrase(self, label: str) -> bool:
        return label in self._labels()[1]

    @property
    def profile(self) -> Profile:
        """How the model's text is split, and what its labels mean."""
        if self._own_profile:
            return self._own_profile
        tags, phrases = self._labels()
        return _profile_for(self.language, frozenset(tags), frozenset(phrases))

    def set_language(self, language: Language | None) -> Self:
        """Name a language by its code, or take the profile in a folder, which the model then holds."""
        profile = load_profile(language)
        self.language = None if language is None else profile.code
        self._own_profile = None if profile.is_bundled else profile
        return self

    def _stored(self) -> Contents:
        contents = self._contents()
        contents.meta["language"] = self.language
        if self._own_profile:
            contents.meta["profile"] = self._own_profile.to_json()
        return contents

    @classmethod
    def _from_file(cls, file: ModelFile) -> Self:
        model = super()._from_file(file)
        meta = file.contents.meta
        model.language = meta.get("language", model.language)
        try:
            if not isinstance(model.language, str | None):
                raise InputError("the language is not a code")
            if "profile" in meta:
                model._own_profile = Profile.from_json(meta["profile"])
        except (InputError, LookupError, TypeError) as error:
            raise ModelFileError(f"the model's language profile is damaged ({error})", file.source) from None
        return model
