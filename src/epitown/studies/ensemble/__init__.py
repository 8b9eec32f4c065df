"""One scenario, run many times."""
