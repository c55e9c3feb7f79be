"""Using a measure: distances, neighbours and clusters by the user's own ids."""
