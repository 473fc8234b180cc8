"""Manifests of recordings, error rates and evaluation."""
