"""The methods of slices. Each reads one slice table."""
