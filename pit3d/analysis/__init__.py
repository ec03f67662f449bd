"""The verdict on each section: its slides, their corrections, the optional analyses, and the limit angles."""
