"""The one engine: structures, motions and a rule for levels give demands, and demands with capacities give curves."""
