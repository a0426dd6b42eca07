"""Supply networks over time: inflows, the period LP, and what a run measures."""
