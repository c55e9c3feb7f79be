"""What lies behind a distance: which points are matched, and which stretch matches best."""
