"""Rigid blocks on joints, and closed-form limit heights."""
