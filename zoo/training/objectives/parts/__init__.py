"""What the objectives are made of: drawn windows, their targets, and the heads that are dropped after training."""
