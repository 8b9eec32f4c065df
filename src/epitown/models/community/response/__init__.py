"""Interventions in the community model. Each piece returns at once if the `Response` is not in use."""
