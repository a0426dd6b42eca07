"""The water economy: producers who sell in uncertain markets, and invest.

`market` clears a year's markets. A `World` runs the years: `on_map` with the network in the loop,
and `pool` with the deliveries of one demand. docs/economy.md gives the equations.
"""
