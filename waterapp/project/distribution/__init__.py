"""Pressurised networks, as EPANET describes them, and what is to be sized in them."""
