"""The settings that every model shares: disease, immunity, interventions, outcomes and uncertainty."""
