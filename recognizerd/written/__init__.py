"""Spoken words as one would type them: punctuation, capitals and numbers."""
