"""What can be done with the output of any study: open, report, trace and export it."""
