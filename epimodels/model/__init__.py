"""The notation, and the `Model` that it gives."""
