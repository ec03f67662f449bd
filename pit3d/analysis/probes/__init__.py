"""Lines between the sections, and turned from them, that are searched quickly for what the sections missed."""
