"""Stochastic runs of a case: risk, rebuilding plans and CCAMLR's yield assessments.

runner.py makes the runs for all of them, from what sampler.py and stock_sampler.py draw.
"""
