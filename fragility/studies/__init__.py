"""A class of bridges: its study file, the cases to analyse, and the curves that follow."""
