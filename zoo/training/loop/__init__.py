"""The training loop: stages, the Lightning module, batches and optimisers."""
