"""Choose how fishing and natural deaths combine inside a year.

There are two rules with the same five functions. seasons/ has the Baranov equation and Pope's
approximation, as in SS3, and grid/ has the fine grid, as in Grym. The rest of the engine calls the
functions here, and each kernel is compiled only for the rule that its model has. Row 0 of each
result is a value, and row k its derivative by unknown k - 1.
"""

from forecaster.engine.grid import year as grid
from forecaster.engine.seasons import year as seasons
from forecaster.jit import either

survive = either("grid", seasons.survive, grid.survive)
"""From ``work.f``, fill the survival through each season and to spawning."""

expose_to_fleets = either("grid", seasons.expose_to_fleets, grid.expose_to_fleets)
"""Once the year's opening numbers are known, prepare to sum its catches."""

tally_catch = either("grid", seasons.tally_catch, grid.tally_catch)
"""Sum the catches of some seasons and fleets on one basis."""

record_catch = either("grid", seasons.record_catch, grid.record_catch)
"""Write the catch of every season and fleet on every basis."""

record_monitored = either("grid", seasons.record_monitored, grid.record_monitored)
"""Write what ``Rates.monitoring`` asks for."""
