"""Parsers trained on a treebank, their files, and the English model."""
