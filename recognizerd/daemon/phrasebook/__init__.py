"""Answers about the loaded grammars that need no audio."""
