"""Classes of ordinary bridges that are sized from the rows of an inventory, and their curves."""
