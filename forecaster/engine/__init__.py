"""One year of fishing, solved exactly, and the projections and equilibria made of it."""
