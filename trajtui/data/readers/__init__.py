"""One reader for each layout, chosen by content."""
