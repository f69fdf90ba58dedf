"""A year on a fine grid of points, integrated with trapezoid sums as the R package Grym does.

A year of ``steps`` steps has ``steps + 1`` points, numbered from 0, and point i is at time i /
steps. To the rest of the engine the whole year is one season, with one F for each fleet.

- year.py is the within-year rule that every projection uses.
- terms.py does its arithmetic, on arrays that tables.py, packing.py and filling.py prepare.
- toolbox.py, start.py and cohorts.py are the plain functions that ``forecaster.grym`` offers.
- surveyed.py solves a year that must match a survey, for the toolbox and for a starting stock.
"""
