"""Models designed in this project."""
