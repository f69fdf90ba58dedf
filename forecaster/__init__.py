"""Allocation-aware catch advice."""
