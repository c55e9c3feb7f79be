"""The parts of the `landmark` model."""
