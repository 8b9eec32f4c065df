"""The summary and charts."""
