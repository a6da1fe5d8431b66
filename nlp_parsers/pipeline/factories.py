"""The factories that spaCy finds through entry points."""

make_constituency_parser = make_phrase_chunker = None
