"""The clock of a file: reading its stamps, and placing the samples by them."""
