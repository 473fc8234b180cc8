"""The Wyoming service for Home Assistant. Needs the home-assistant extra."""
