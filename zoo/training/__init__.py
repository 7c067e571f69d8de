"""Recipes, and training and scoring their runs."""
