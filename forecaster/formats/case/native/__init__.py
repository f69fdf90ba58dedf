"""A native stock: one that a case file describes in full, with no assessment behind it.

keys.py has the file's keys, and case.py puts the stock together from the other modules.
"""
