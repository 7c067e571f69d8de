"""Teaching labels along time, on real windows that are given the faults which recordings have."""
