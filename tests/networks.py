"""Small distribution networks, and EPANET's own reading of a file as a referee."""

import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

import epanet
import numpy as np

from waterapp.formats.inp.read import parse_inp

CASES = Path(__file__).parent / "cases"
EVERYTHING = (CASES / "every-element.inp").read_text(encoding="utf-8")
BASE = (CASES / "base-network.inp").read_text(encoding="utf-8")
ONE_PIPE = """[JUNCTIONS]
J 0 50
[RESERVOIRS]
R 50
[PIPES]
P R J 1000 300 100
[OPTIONS]
Units LPS
[COORDINATES]
R 0 0
J 1 0
"""
PRICES = [{"diameter": size, "cost": size / 2} for size in (100, 150, 200, 250, 300, 400)]


def network(text, **design):
    project = parse_inp(text.encode())
    return project.changed(design=design) if design else project


def hazen_williams(flow, diameter, length=1000, roughness=100):
    """The head loss in m, for L/s and mm."""
    return 10.667 * length * (flow / 1000 / roughness) ** 1.852 / (diameter / 1000) ** 4.871


def epanet_heads(path):
    """Each node's head at each step, in the file's units. None if EPANET refuses the file."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        shutil.copyfile(path, "in.inp")
        handle, heads = epanet.EN_createproject()[1], []
        if epanet.EN_open(handle, "in.inp", "in.rpt", "")[0] < 100 > epanet.EN_openH(handle)[0]:
            epanet.EN_initH(handle, 0)
            while epanet.EN_runH(handle)[0] < 100:
                heads.append(epanet.EN_getnodevalues(handle, 10)[1])
                if not epanet.EN_nextH(handle)[1]:
                    break
            epanet.EN_closeH(handle)
        epanet.EN_close(handle)
    return np.array(heads) if heads else None
