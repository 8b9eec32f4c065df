"""The files that a scenario may name."""
