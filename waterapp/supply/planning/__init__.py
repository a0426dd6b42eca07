"""Capacity expansion: which works to build and when, judged by simulating whole futures.

A stage of the system is the network with some works in service, and is run as an ordinary project.
"""
