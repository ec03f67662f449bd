"""Reading files: a module for each format of surface, and tables. It knows nothing of slopes."""
