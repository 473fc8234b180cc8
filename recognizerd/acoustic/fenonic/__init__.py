"""Word models that are chains of states, and the fenones that they are made of."""
