"""Pretraining lead_net: PTB-XL's statements from any of its leads, beside the one-lead corpus."""
