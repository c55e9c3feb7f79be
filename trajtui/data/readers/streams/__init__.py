"""From files and archives to bytes, text and JSON values, a block at a time."""
