"""The kernel's records as the tables that users read."""
