"""Heads that are fitted without gradient steps."""
