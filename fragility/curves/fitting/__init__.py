"""From demands and capacities to curves, by each method."""
