"""The search for bodies in three dimensions: where to look, the terrain there, and the trials on it."""
