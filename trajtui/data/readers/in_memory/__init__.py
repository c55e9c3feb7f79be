"""Data that Python already holds. Its libraries are used only if the caller has imported them."""
