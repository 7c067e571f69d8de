"""Metrics, intervals, EC57 and result files: numbers only."""
