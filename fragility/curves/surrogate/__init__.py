"""How a class's curves move with a bridge's parameters."""
