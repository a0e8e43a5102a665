"""What damage costs, over the years and in one earthquake, and how sure that is."""
