"""What switching to equations saves in time and costs in fidelity."""
