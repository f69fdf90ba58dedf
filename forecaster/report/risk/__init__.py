"""The results of risk and rebuild."""
