"""The whole job of `forecaster run`: solve a case, check it, and derive the catch limits."""
