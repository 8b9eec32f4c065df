"""Observed case counts, read as health departments publish them."""
