"""Running a network as it stands."""

from waterapp.studies.simulate import distribution, supply
from waterapp.studies.study import Study

STUDY = Study("simulate", supply.simulate, distribution.simulate)
