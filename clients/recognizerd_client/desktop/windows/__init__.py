"""Windows and workspaces, for each kind of desktop."""
