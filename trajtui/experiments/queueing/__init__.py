"""Taking runs through their stages one at a time, and storing what comes out."""
