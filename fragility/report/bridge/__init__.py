"""The figures and pages of one bridge."""
