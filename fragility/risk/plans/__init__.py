"""Retrofit measures, and the choice among them within a budget."""
