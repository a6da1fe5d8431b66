"""The spaCy components `constituency_parser` and `phrase_chunker`.

spaCy imports this package for every pipeline in the environment, so it loads nothing until it is used.
"""

from nlp_parsers.errors import NLPParsersError

__all__ = ["AnnotationError", "NonConstituentException", "register_extensions"]


class NonConstituentException(NLPParsersError):
    """A span was asked for what only a constituent has. The name is benepar's."""


class AnnotationError(NLPParsersError):
    """A Doc has no annotation here, or one that no longer fits its tokens."""


def register_extensions() -> None:
    """Define the `._.` attributes. Only a process that reads Docs without a component needs this."""
    from nlp_parsers.pipeline import extensions

    extensions.register(extensions.CHUNK_ATTRIBUTES | extensions.TREE_ATTRIBUTES)
