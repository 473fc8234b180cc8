"""Discrete HMMs: distributions over the labels of a vector quantiser."""
