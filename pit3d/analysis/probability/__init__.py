"""The probability of failure, and back-analysis."""
