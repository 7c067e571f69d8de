"""Recordings, and the files and databases they come from."""
