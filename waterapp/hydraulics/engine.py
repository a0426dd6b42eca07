"""A network opened in EPANET. Only for worker processes: it writes to the working folder."""

from collections.abc import Sequence
from itertools import count
from pathlib import Path
from typing import TypeVar

import epanet
import numpy as np
from epanet_plus import EpanetConstants as EN

from waterapp.errors import InputError
from waterapp.formats.inp.write import inp_text
from waterapp.hydraulics.pump_power import power_correction
from waterapp.optim.problem import Vector
from waterapp.project.distribution.elements import Pump
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.distribution.script import TOLERANCES
from waterapp.project.distribution.units import is_customary
from waterapp.project.network import Element

E = TypeVar("E", bound=Element)

UNBALANCED = 1
FIRST_ERROR = 100
"""Lower codes are warnings."""

_FORGET_FLOWS = 10
_names = count()


class Engine:
    """Takes and gives the project's units. Indexes count from 1, and lists of values from 0."""

    def __init__(self, project: DistributionProject, *, messages: bool = False) -> None:
        self.project = project
        self.node_index = _numbered(project.nodes, "junction")
        self.link_index = _numbered(project.links)
        self.junction_count = len(project.junctions)
        self._diameter_factor = project.unit("diameter").factor
        self._name = f"network{next(_names)}"
        self.energy_fault = ""
        """Why the [ENERGY] section had to be left out, if it had to."""
        try:
            self._open(messages, project.sections.get("ENERGY", ()))
        except InputError as error:
            self._open(messages, ())
            self.energy_fault = " ".join(str(error).split("\n")[1:3]).strip()
        metric = not is_customary(project.options)
        for pump in project.links:
            powered = metric and isinstance(pump, Pump) and not pump.curve and pump.power
            if powered and (correction := power_correction()):
                self.set_link(self.link_index[pump.id], EN.EN_PUMP_POWER, powered * correction)
        self._require(epanet.EN_openH(self.handle)[0])

    def _open(self, messages: bool, energy: tuple[str, ...]) -> None:
        self._encoding = self._write(messages, energy)
        self.handle = epanet.EN_createproject()[1]
        # Relative names, because EPANET cannot open every path.
        self._require(epanet.EN_open(self.handle, f"{self._name}.inp", f"{self._name}.rpt", "")[0])

    def _write(self, messages: bool, energy: tuple[str, ...]) -> str:
        """Leave out all that bears on neither flow nor energy, above all what names other files."""
        options = self.project.sections.get("OPTIONS", ())
        sections = {
            "OPTIONS": tuple(o for o in options if o.strip().upper().startswith(TOLERANCES)),
            "ENERGY": energy,
            "REPORT": ("Summary No", f"Messages {'Yes' if messages else 'No'}"),
        }
        bare = self.project.model_copy(update={"sections": sections, "description": ""})
        text, path = inp_text(bare, drawing=False), Path(f"{self._name}.inp")
        try:
            path.write_bytes(text.encode(bare.encoding))
        except UnicodeEncodeError:
            path.write_bytes(text.encode(errors="replace"))
            return "utf-8"
        return bare.encoding

    def _require(self, code: int) -> None:
        if code >= FIRST_ERROR:
            epanet.EN_close(self.handle)
            lines = self._lines(f"{self._name}.rpt")
            first = next((n for n, line in enumerate(lines) if "Error" in line), len(lines))
            said = [
                line for line in lines[first:] if not line.startswith(("Error 200", "Analysis"))
            ]
            raise InputError(
                "\n  ".join(["EPANET refuses the network:", *(said[:20] or [_said(code)])])
            )

    def close(self) -> list[str]:
        """Gives the lines of EPANET's report, which is complete only now."""
        epanet.EN_closeH(self.handle)
        epanet.EN_close(self.handle)
        return self._lines(f"{self._name}.rpt")

    def _lines(self, name: str) -> list[str]:
        text = Path(name).read_bytes().decode(self._encoding, "replace")
        return [" ".join(line.split()) for line in text.split("\n") if line.strip()]

    def restart(self) -> None:
        """Go back to time 0. No flows are kept, so a run does not depend on the one before."""
        epanet.EN_initH(self.handle, _FORGET_FLOWS)

    def solve(self) -> tuple[int, int]:
        """Balance the network now. Gives EPANET's code and the time in seconds."""
        return epanet.EN_runH(self.handle)

    def advance(self) -> int:
        """Move to the next event. Gives the seconds passed, or 0 at the end."""
        return epanet.EN_nextH(self.handle)[1]

    # epanet-plus has getters that give arrays, but they leak memory.

    def nodes(self, quantity: int, dimension: str | None = None) -> Vector:
        values = np.array(epanet.EN_getnodevalues(self.handle, quantity)[1])
        return values / self.project.unit(dimension).factor if dimension else values

    def links(self, quantity: int, dimension: str | None = None) -> Vector:
        values = np.array(epanet.EN_getlinkvalues(self.handle, quantity)[1])
        return values / self.project.unit(dimension).factor if dimension else values

    def node(self, index: int, quantity: int) -> float:
        """In the file's units. So are `link` and `option`."""
        return epanet.EN_getnodevalue(self.handle, index, quantity)[1]

    def link(self, index: int, quantity: int) -> float:
        return epanet.EN_getlinkvalue(self.handle, index, quantity)[1]

    def option(self, option: int) -> float:
        return epanet.EN_getoption(self.handle, option)[1]

    def node_list(self, quantity: int) -> list[float]:
        """In the file's units."""
        return epanet.EN_getnodevalues(self.handle, quantity)[1]

    def node_total(self, quantity: int) -> float:
        """In the file's units."""
        return sum(self.node_list(quantity))

    def set_link(self, index: int, quantity: int, value: float) -> None:
        epanet.EN_setlinkvalue(self.handle, index, quantity, value)

    def set_diameter(self, index: int, diameter: float, minor_loss: float) -> None:
        self.set_link(index, EN.EN_DIAMETER, diameter * self._diameter_factor)
        if minor_loss:  # EPANET rescales it at each change, and the rounding would add up
            self.set_link(index, EN.EN_MINORLOSS, minor_loss)

    def set_emitter(self, index: int, coefficient: float) -> None:
        """In the file's units."""
        epanet.EN_setnodevalue(self.handle, index, EN.EN_EMITTER, coefficient)

    def set_demand(self, index: int, category: int, demand: float) -> None:
        """In the file's units."""
        epanet.EN_setbasedemand(self.handle, index, category, demand)

    def set_demand_multiplier(self, multiplier: float) -> None:
        epanet.EN_setoption(self.handle, EN.EN_DEMANDMULT, multiplier)

    def time(self, parameter: int) -> int:
        return epanet.EN_gettimeparam(self.handle, parameter)[1]

    def set_time(self, parameter: int, seconds: int) -> None:
        epanet.EN_settimeparam(self.handle, parameter, seconds)


def fails(code: int) -> bool:
    """Whether a solve gave nothing that can be trusted."""
    return code == UNBALANCED or code >= FIRST_ERROR


def _said(code: int) -> str:
    return str(epanet.EN_geterror(code)[1])


def _numbered(elements: Sequence[E], *first_types: str) -> dict[str, int]:
    """EPANET's indexes: type by type, in the order in which `inp_text` writes them."""
    types = list(dict.fromkeys([*first_types, *(element.type for element in elements)]))
    ordered = sorted(elements, key=lambda element: types.index(element.type))
    return {element.id: index for index, element in enumerate(ordered, 1)}
