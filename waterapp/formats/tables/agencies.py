"""Units that an agency's files leave to its documentation."""

import re
from collections.abc import Mapping

_USGS_VALUE = re.compile(r"(?:\d+_)?(\d{5})(?:_\d{5})?")
_USGS_DISCHARGE = "00060"
USGS_OTHER = "USGS parameter"


def implied_unit(heading: str, labels: Mapping[str, str]) -> str | None:
    """The unit of a column, given what its rows hold under the table's other headings."""
    parameter = labels.get("parameter_cd") or labels.get("parameter_code")
    if "_" in heading and (found := _USGS_VALUE.fullmatch(heading)):
        return _usgs(found[1])
    if parameter and parameter.isdecimal() and heading in ("mean_va", "value"):
        return _usgs(parameter.zfill(5))
    # Hub'Eau gives flows in litres a second, and levels in millimetres.
    quantity = labels.get("grandeur_hydro_elab") or labels.get("grandeur_hydro")
    if quantity and heading.startswith("resultat_obs"):
        return {"Q": "L/s", "H": "mm"}.get(quantity[0])
    # The Environment Agency has the unit in the address of the measure.
    if found := re.search(r"-\d+-(m3s|Mld|m|mAOD|mm)-qualified$", labels.get("measure", "")):
        return found[1]
    # The Water Survey of Canada numbers its parameters.
    if labels.get("PARAM") == "2" and "ID" in labels:
        return "m"
    canadian = {"47": "m3/s", "6": "m3/s", "discharge/débit": "m3/s", "46": "m", "3": "m"}
    quantity = labels.get("Parameter/Paramètre", "")
    return "m" if "level" in quantity else canadian.get(quantity)


def _usgs(parameter: str) -> str:
    return "cfs" if parameter == _USGS_DISCHARGE else f"{USGS_OTHER} {parameter}"
