"""Sounds and notifications that tell the user what was heard, and what came of it."""
