"""Bodies in three dimensions as a part of a run: which are kept, their verdicts, and their place on the sections."""
