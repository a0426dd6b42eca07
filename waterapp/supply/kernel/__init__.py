"""The compiled simulator.

Each period is a min-cost flow. One module for each kind of element lays out its arcs, sets them
as a period opens and counts its costs as it closes; `simplex` finds the flows in between, and
`period` ties the steps together. Before all that, `gauges` and `rules` apply the if–then rules.
Losses, splits and the like make the period a general LP, which `general` solves instead.
"""
