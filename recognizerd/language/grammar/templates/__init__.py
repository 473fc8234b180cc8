"""Home Assistant's sentence templates as grammars. Needs the home-assistant extra."""
