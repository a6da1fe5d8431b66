"""The spaCy components `constituency_parser` and `phrase_chunker`."""
