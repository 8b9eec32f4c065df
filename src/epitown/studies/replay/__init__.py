"""One run again, step by step."""
