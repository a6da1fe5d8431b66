"""`nlp-parsers check`: report on grammars, or mark them against sentences."""
