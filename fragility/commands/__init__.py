"""The public functions, a module for each command. Each reads, computes and writes."""
