"""Users' maps and coordinates."""
