"""`fragility rate`."""
