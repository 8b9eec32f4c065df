"""The summary, charts and page."""
