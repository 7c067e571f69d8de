"""Recipes: their schema, the files that hold them, and checking one before any work starts."""
