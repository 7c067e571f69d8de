"""Released names whose machinery is gone. Programs that use them still run, with the same results."""
