"""One run as frames, for the app."""
