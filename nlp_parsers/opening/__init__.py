"""The one opener: from a name, a path or a text, with the user's options, to a ready parser or chunker."""

from nlp_parsers.opening.choice import Choice, Opened, Text

__all__ = ["Choice", "Opened", "Text"]
