"""Readers and writers of input files."""
