"""Natural mortality and the spread of recruits, fitted to surveyed proportions of recruits.

Krill surveys measure the proportion of the stock that is recruits, not their number. The methods
and equation numbers are those of Pavez et al. (2021), "Recruitment modelling for Euphausia superba
stock assessments considering the recurrence of years with low recruitment". Start at fitting.py.
"""
