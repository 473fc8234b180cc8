"""Keys, windows, applications and system controls, through the tools made for each kind of desktop."""
