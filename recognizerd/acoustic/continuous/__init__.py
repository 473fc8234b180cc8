"""Continuous-density HMMs: each state has Gaussians of its own."""
