"""Recipes, and the runner that trains and scores them."""

from zoo.moved import moved_names

__getattr__ = moved_names(__name__)
