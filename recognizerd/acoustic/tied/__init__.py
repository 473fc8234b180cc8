"""Tied-state models: triphones over senones, scored by codebooks, the network or both."""
