"""Projects side by side on common random numbers, each paired with the first."""

from waterapp.studies.compare import distribution, supply
from waterapp.studies.study import Study

STUDY = Study("compare", supply.compare, distribution.compare, distributed=True, several=True)
