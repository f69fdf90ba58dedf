"""Many projections that each keep the shares, and the probabilities they give."""
