"""Pretraining any encoder on a corpus: what is drawn, what is asked about it, and the loss."""
