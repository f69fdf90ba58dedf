"""A year on a fine grid of points, integrated with trapezoid sums as the R package Grym does.

A year of ``steps`` steps has ``steps + 1`` points, numbered from 0, and point i is at time
i / steps. To the rest of the engine the whole year is one season, with one F for each fleet.

terms.py holds the sums, packing.py prepares them, and year.py is the within-year rule that every
projection uses. toolbox.py offers the same sums as plain functions, for ``forecaster.grym``.
"""
