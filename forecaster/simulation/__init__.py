"""Stochastic runs: risk, rebuilding plans and CCAMLR's decision rules."""
