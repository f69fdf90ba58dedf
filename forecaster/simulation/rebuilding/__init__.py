"""Rebuilding analyses: the times that the law allows, and the plans that meet them.

Start at ``analysis.py``. A stock is rebuilt in a year when its SSB is at or above the rule set's
rebuilding target.
"""
