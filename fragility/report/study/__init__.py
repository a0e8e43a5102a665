"""The figures and pages of studies, fits and records."""
