"""From records and anchors to batches: the one input path of training, scoring and prediction."""
