"""Native cases: case.toml and its CSV tables."""
