"""One file for each paper's models."""
