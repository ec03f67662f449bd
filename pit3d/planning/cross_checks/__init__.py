"""Second opinions on a run: the same slides by other methods."""
