"""The fish, the fleets and the sectors, as frozen arrays."""
