"""Studies of supply networks."""
