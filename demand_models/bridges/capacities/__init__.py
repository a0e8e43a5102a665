"""The damage states of each kind of component, from its own details."""
