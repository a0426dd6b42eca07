"""Drier years, higher demand and failed links."""

from waterapp.studies.stress import distribution, supply
from waterapp.studies.study import Study

STUDY = Study("stress", supply.stress, distribution.stress, distributed=True)
