"""Several scenarios, run on common random numbers."""
