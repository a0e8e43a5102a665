"""Demand models, their likelihoods and their diagnostics."""
