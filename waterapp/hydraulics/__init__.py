"""EPANET in worker processes, leak scenarios and the problem of sizing pipes."""
