"""Saving, loading and publishing weights."""
