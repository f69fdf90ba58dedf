"""Solve a case: the four targets, the benchmark, the projections and each council's rules."""
