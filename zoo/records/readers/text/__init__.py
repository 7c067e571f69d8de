"""The layout of text tables: separators, titles, stated facts, and how numbers are written."""
