"""What `trajtui doctor` works out."""
