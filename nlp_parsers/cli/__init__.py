"""The `nlp-parsers` command: one module a command, and running over a corpus."""
