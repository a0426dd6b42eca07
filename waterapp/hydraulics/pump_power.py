"""What EPANET makes of a constant-power pump, found by solving a network of one.

EPANET 2.3 converts the kW of a metric file to horsepower twice. A later version may mend that in
the file, in the toolkit or in both, so nothing is assumed of either.
"""

import math
from functools import cache
from pathlib import Path

import epanet
from epanet_plus import EpanetConstants as EN

KW_A_HORSEPOWER = 0.7457
_KW, _LITRES = 10.0, 20.0
_NETWORK = f"""[JUNCTIONS]
J 0 {_LITRES}
[RESERVOIRS]
R 0
[PUMPS]
P R J POWER {_KW}
[OPTIONS]
UNITS LPS
[END]
"""


@cache
def power_correction() -> float | None:
    """The factor on the kW given through the toolkit, or None if a metric file needs no help."""
    if _excess_power(through_toolkit=False) == 1:
        return None
    return 1 / _excess_power(through_toolkit=True)


def _excess_power(*, through_toolkit: bool) -> float:
    """The power that the water gets over that asked for, as a whole number of conversions."""
    Path("pump.inp").write_text(_NETWORK, encoding="ascii")
    handle = epanet.EN_createproject()[1]
    epanet.EN_open(handle, "pump.inp", "pump.rpt", "")
    if through_toolkit:
        epanet.EN_setlinkvalue(handle, 1, EN.EN_PUMP_POWER, _KW)
    epanet.EN_openH(handle)
    epanet.EN_initH(handle, 0)
    epanet.EN_runH(handle)
    head = epanet.EN_getnodevalue(handle, 1, EN.EN_HEAD)[1]
    epanet.EN_closeH(handle)
    epanet.EN_close(handle)
    return KW_A_HORSEPOWER ** round(math.log(9.81 * _LITRES / 1000 * head / _KW, KW_A_HORSEPOWER))
