"""Alignment and accumulation, for training models and baseforms."""
