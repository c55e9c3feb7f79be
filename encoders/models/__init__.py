"""One file per learned measure, each defining a class `Model`."""
