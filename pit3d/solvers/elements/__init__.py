"""Finite-element strength reduction on a section."""
