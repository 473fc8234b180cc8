"""Grapheme-to-phoneme conversion (G2P): an n-gram over graphones, learnt from a lexicon."""
