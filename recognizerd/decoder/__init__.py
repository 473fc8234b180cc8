"""The graph compiler, the dictation tree, N-best lists and offline decoding."""
