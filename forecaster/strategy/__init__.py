"""Targets, benchmarks and the passes that turn them into advice."""
