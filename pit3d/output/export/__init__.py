"""A result file, written out for other programs."""
