"""Stock-recruit curves and random recruitment."""
