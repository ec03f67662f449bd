"""How a wall ages."""
