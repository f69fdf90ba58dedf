"""The functions and results that ``import forecaster`` offers."""
