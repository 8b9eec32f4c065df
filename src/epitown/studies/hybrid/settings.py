"""What the hybrid is measured against, and by what."""

AGENTS = "agents"  # the variant that a hybrid is measured against, and by what
FIDELITY = {"cases": "size", "peak": "peak", "peak_day": "day of the peak", "days": "length in days"}
