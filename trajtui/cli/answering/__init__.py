"""What the commands that use a measure share: their files of answers, and saved indexes."""
