"""What must be the same for a stopped run to be finished: its model, and the options that shape its output.

It is plain data, and leaves out the options that were not given, so that a later release can add options.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from nlp_parsers.cli.source import Source

if TYPE_CHECKING:
    from nlp_parsers.opening import Choice


class Identity(NamedTuple):
    settings: dict[str, object]
    former: str | None = None  # how version 1 of the progress file described the same run

    @classmethod
    def of(cls, command: str, choice: "Choice | None", source: Source, **options: object) -> "Identity":
        settings = {"command": command, "model": choice and choice.digest()} | source.settings() | options
        return cls(
            {name: value for name, value in settings.items() if value is not None and value is not False}
        )

    def formerly(self, choice: "Choice", source: Source, *parts: str) -> "Identity":
        """Add the description in version 1, which was a tuple's `repr`. `parts` are the command's share.

        It gave a bundled model only by name, and those of that release are not today's.
        """
        from nlp_parsers.models.loading import BUNDLED

        if not (choice.grammar or choice.rules) and (choice.model is None or choice.model in BUNDLED):
            return self
        fields = {"texts": None, "paths": None} | source.settings() | {"encoding": None}
        shares = ", ".join([repr(choice.digest()), *parts])
        return self._replace(former=f"('0.1.0', ({shares}), {spelled('Source', fields)})")


def spelled(name: str, fields: Mapping[str, object]) -> str:
    """As a dataclass of that name and those fields prints itself."""
    return f"{name}({', '.join(f'{key}={value!r}' for key, value in fields.items())})"
