"""Limit equilibrium in three dimensions, by columns on ellipsoids (G 7.1.5)."""
