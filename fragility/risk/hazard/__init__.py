"""How hard and how often each bridge is shaken, a module for each source."""
