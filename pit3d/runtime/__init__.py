"""What every part needs and that knows nothing of slopes: errors, messages, compiling, and sharing out work."""
