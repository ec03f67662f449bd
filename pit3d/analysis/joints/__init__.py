"""Joints: planes, wedges, toppling, key blocks and berms."""
