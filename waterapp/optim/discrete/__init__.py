"""Searches among discrete alternatives.

Each is a function of an `EvaluationCache`, which simulates, counts and remembers for it. Where
there is noise, `selection` then picks among the leaders on fresh random numbers.
"""
