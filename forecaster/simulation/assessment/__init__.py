"""Give each run a stock that the assessment could not tell from its best estimate.

``errors`` draws how far the run's SSB, unfished SSB, OFL, steepness and year classes are from the
estimates. ``cohorts`` finds starting numbers that have that SSB and OFL, and ``drawing`` puts them
together with the run's own reference points.
"""
