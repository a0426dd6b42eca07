"""Files other than projects: EPANET networks, and tables in and out."""
