"""A year made of seasons with constant rates, as in Stock Synthesis.

year.py is the within-year rule that a projection uses. It applies baranov.py or pope.py to every
age in every season.
"""
