"""What finished runs mean together."""
