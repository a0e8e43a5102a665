"""An owner's bridges, with the notes that a rating makes on them."""
