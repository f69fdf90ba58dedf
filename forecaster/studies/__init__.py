"""Studies that solve a case many times: sweeps, comparisons and the optimiser."""
