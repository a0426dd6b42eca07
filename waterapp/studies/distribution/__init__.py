"""Simulating a distribution network, and sizing its pipes."""
