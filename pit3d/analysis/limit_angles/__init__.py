"""The steepest angles at which a wall passes, found by rebuilding it and searching it again."""
