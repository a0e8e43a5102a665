"""Roads and trips, and the readers of their files."""
