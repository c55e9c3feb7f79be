"""What the commands that use a measure share."""
