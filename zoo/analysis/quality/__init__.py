"""Which parts and leads of a recording can be read, and whether it is an ECG at all."""
