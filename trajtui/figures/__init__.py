"""What figures show, for the terminal and for paper alike; `paper/` draws them to files."""
