"""Dams that serve one pool of consumers, simulated from event to event.

It is the third approach of Santucci and Capocchi (2015), for any number of dams. `basin` reads
them from a project, `dam` runs one, `sharing` runs them together, and `curves` looks for the best
trapezoid for each to supply.
"""
