"""Changing trees by rule, in the language of Tsurgeon."""
