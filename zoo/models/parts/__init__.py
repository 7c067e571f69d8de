"""Layers, encoders and heads that models are made of."""
