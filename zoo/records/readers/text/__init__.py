"""The layout of text tables: separators, titles, stated facts, and how numbers are written."""

from zoo.moved import moved_names

__getattr__ = moved_names(__name__)
