"""Zhabko's variational method: the slip line is the one that makes an integral greatest."""
