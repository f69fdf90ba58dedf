"""The results of sweep, compare and optimise."""
