"""Feature settings and extraction."""
