"""Files in which users draw their field, with a reader for each format."""
