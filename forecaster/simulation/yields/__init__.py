"""Yield assessments: the highest level of fishing that meets CCAMLR's decision rules.

The method is that of Constable, Williamson and de la Mare, "Generalised Yield Model: User's manual
and specifications", version 5.01b. The rules themselves are in strategy/rules/ccamlr.py. Start at
results.py.
"""
