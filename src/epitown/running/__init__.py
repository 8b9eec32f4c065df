"""Carrying out runs: in batches, on threads or a cluster, with checkpoints."""
