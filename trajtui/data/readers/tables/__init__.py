"""What tables of every format share: finding the columns, and turning rows into points."""
