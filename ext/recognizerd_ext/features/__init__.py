"""From samples to frames: spectrum, filter banks, cepstral mean and voice activity."""
