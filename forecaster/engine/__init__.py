"""The population dynamics: one year of fishing, solved exactly, and what is built from it.

Python code starts at engine.py. The rest is compiled with numba, and calls downwards in this order:

- projection.py takes a stock through the years, and per_recruit.py finds its equilibrium.
- steps.py decides what each year must achieve, with ramp.py and fleet_catches.py.
- solve.py finds the Fs that achieve it, with equations.py and newton.py.
- year.py runs a year at given Fs, and harvest_rate.py measures how hard that fished the stock.
- within_year.py chooses how deaths are worked out inside the year: by seasons/ or by grid/.
"""
