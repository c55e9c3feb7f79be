"""What happens to points after reading: coordinates, cleaning, preparing, projecting."""
