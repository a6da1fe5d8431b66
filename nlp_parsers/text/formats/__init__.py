"""Read documents as records. A new format is a module here, with a line in the table of `formats.py`."""
