"""Beam search, its graphs and back-pointers, and the frame loop."""
