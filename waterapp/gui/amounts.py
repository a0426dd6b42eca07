"""Numbers of a supply project that are typed with a unit: "2.5 m3/s", "40 MGD" or "132.5 m"."""

import re
from typing import Any

from waterapp.errors import InputError
from waterapp.gui.numbers import parse_number
from waterapp.project.fields import FieldSpec
from waterapp.project.supply.amounts import FOOT, LevelGauge, rate_unit
from waterapp.project.supply.profiles import tidy
from waterapp.project.supply.schema import SupplyProject

_RATES = {"m3/s": "m3/s", "m³/s": "m3/s", "ml/day": "ML/day", "ml/d": "ML/day", "mgd": "MGD"}
_RATES |= {"cfs": "cfs"}
_METRES = {"m": 1.0, "ft": FOOT}
_WITH_UNIT = re.compile(rf"(?i)\s*(.*?[0-9.])\s*({'|'.join([*_RATES, *_METRES])})\s*")


def typed_with_unit(
    project: Any, field: FieldSpec, text: str, gauge: LevelGauge | None = None
) -> float | None:
    """The number to store. None if the text does not end in a rate or a length."""
    if not (isinstance(project, SupplyProject) and (found := _WITH_UNIT.fullmatch(text))):
        return None
    number, unit = parse_number(found[1]), found[2].lower()
    if unit in _RATES:
        if field.unit != "flow":
            raise InputError(f"This is not a flow, so it cannot be in {found[2]}.")
        return tidy(number / rate_unit(project, _RATES[unit]).factor)
    if field.unit == "level":
        return tidy(number * _METRES[unit])
    if gauge is None:
        raise InputError("A level can stand only for the storage of one reservoir, with a shape.")
    return gauge.value(number * _METRES[unit])
