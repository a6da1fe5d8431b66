"""Constituency parsers and chunkers for NLTK and spaCy.

The public names are in `__init__.pyi`. Each is imported on first use, so that a program pays only for the
libraries it needs.
"""

import sys

import lazy_loader

from nlp_parsers import moved, wiring  # noqa: F401

__version__ = "0.3.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)

sys.meta_path.append(moved.Finder())
