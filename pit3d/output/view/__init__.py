"""Pictures of a result file."""
