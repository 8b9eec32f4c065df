"""The command line: a thin shell over the Python API.

Anything slow to load is imported inside the command that needs it, after its helpers have been started.
"""
