"""The report's optional parts. Every module here is one."""
