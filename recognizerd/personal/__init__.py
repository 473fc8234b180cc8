"""Words taught by voice, and models fitted to one speaker."""
