"""Every town in a census, in order of risk."""
