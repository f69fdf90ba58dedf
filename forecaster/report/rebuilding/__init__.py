"""The results of a rebuilding analysis."""
