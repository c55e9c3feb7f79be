"""What the dashboard needs of a terminal, and how it fits one."""
