"""From JSGF or templates to a word graph, and from a sentence to its intent and slots."""
