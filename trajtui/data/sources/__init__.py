"""What DATA can be: files, the demo city, downloads and recent ones."""
