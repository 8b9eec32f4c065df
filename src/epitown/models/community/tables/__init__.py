"""The kernels' records as the tables that users read."""
