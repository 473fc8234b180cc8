"""Pronouncing dictionaries, and the choice of pronunciations for a word."""
