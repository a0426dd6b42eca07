"""Head loss in a pipe, by EPANET's three formulas."""

import numpy as np

from waterapp.optim.problem import Vector
from waterapp.project.distribution.elements import Pipe
from waterapp.project.distribution.option_changes import relative_viscosity
from waterapp.project.distribution.options import Options

_GRAVITY = 9.8146  # EPANET's 32.2 ft/s²
_VISCOSITY = 1.022e-6  # of water at 20 °C, in m²/s


def head_losses(options: Options, pipes: list[Pipe], flows: Vector, diameters: Vector) -> Vector:
    """In m, for flows in L/s and diameters in mm. The last axis runs over the pipes."""
    length, roughness, minor = np.array([(p.length, p.roughness, p.minor_loss) for p in pipes]).T
    flow, diameter = np.abs(flows) / 1000, np.maximum(diameters, 1e-3) / 1000
    velocity = flow / (np.pi / 4 * diameter**2)
    velocity_head = velocity**2 / (2 * _GRAVITY)
    if options.headloss == "H-W":
        friction = 10.667 * length * (flow / roughness) ** 1.852 / diameter**4.871
    elif options.headloss == "C-M":
        friction = 10.24 * length * (flow * roughness) ** 2 / diameter**5.333
    else:
        viscosity = _VISCOSITY * (relative_viscosity(options.viscosity, options) or 1)
        reynolds = np.maximum(velocity * diameter / viscosity, 1e-9)
        relative = np.minimum(roughness / 1000 / (3.7 * diameter), 0.5)
        turbulent = 0.25 / np.log10(relative + 5.74 / np.maximum(reynolds, 2000) ** 0.9) ** 2
        factor = np.where(reynolds < 2000, 64 / reynolds, turbulent)
        friction = factor * length / diameter * velocity_head
    return friction + minor * velocity_head
