"""The Generalised Yield Model's runs, and CCAMLR's decision rules.

Equation numbers are those of Constable, Williamson and de la Mare, "Generalised Yield Model:
User's manual and specifications", version 5.01b.
"""
