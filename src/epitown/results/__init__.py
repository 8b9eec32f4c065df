"""The tables that every model fills, their summary, and their folder on disk."""
