"""Which uncertain settings matter."""
