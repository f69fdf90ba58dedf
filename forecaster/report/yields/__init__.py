"""The results of a yield assessment."""
