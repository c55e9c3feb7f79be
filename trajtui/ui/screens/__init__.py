"""The main screen, and those that cover it to show its views or their keys."""
