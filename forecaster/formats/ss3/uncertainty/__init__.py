"""What SS3 writes about its own uncertainty: standard deviations, covariances and MCMC draws.

The standard deviations are read with the report. The other files are read only when runs need them.
"""
