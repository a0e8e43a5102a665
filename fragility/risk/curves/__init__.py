"""The curves of each bridge of an inventory, and the damage that they give."""
