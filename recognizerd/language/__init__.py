"""Grammars, lexicons, grapheme-to-phoneme conversion (G2P) and n-grams."""
