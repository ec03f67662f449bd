"""What a run found: its tables, sectors and messages, and the files that hold them."""
