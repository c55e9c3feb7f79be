"""What the dashboard knows and can do. Widgets only show it and call it."""
