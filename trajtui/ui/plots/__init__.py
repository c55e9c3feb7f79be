"""Charts, the one door to plotext, and the braille map."""
