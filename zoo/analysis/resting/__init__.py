"""What is said of a recording as a whole."""
