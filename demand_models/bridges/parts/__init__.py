"""From a bridge's description to the elements of its Model: deck, piers, bearings, abutments and foundations."""
