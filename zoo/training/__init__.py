"""Recipes, and the runner that trains and scores them."""
