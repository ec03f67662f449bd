"""Displacement in an earthquake, by Newmark's sliding block."""
