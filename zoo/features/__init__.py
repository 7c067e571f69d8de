"""From recordings to a model's input and features."""
