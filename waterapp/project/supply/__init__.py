"""The supply project: reservoirs, transfers and demands over many periods."""
