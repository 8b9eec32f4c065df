"""Runs as the tables that users read."""
