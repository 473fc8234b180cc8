"""Where files live, and how stored arrays, cached files and text are read and written."""
