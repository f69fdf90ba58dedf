"""Sweeps, the comparison of methods, global MSY and the best shares."""
