"""`fragility fit`: demand models and curves from results that users bring."""
