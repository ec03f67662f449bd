"""Steady seepage through a section, with a free surface, by finite elements."""
