"""Numbers that stand for no value."""

import re

import numpy as np
from numpy.typing import NDArray

_NINES = re.compile(r"9+(\.9+)?")
_ONE_DIGIT = re.compile(r"-(\d)\1\1+|-9\.99+|-90[12]")
_CODES = (-9998.0, -9997.0, -8888.0, -32767.0, -32768.0)


def markers(values: NDArray[np.float64]) -> list[float]:
    """The usual ones among these values, such as -999.

    -99 and 9999 are also honest flows, so they count only far from all the other values.
    """
    distinct = np.unique(values[~np.isnan(values)])
    found = [*distinct[np.isin(distinct, _CODES) | (np.abs(distinct) >= 1e20)]]
    near = distinct[np.isin(np.floor(np.abs(distinct)) + 1, 10.0 ** np.arange(2, 16))]
    nines = [v for v in near if _NINES.fullmatch(f"{abs(v):.15g}")]
    others = np.setdiff1d(distinct, [*found, *nines])
    low, high = others.min(initial=0), others.max(initial=0)
    found += [v for v in nines if v <= -999 or v < 3 * low or v > max(998, 5 * high)]
    return [float(value) for value in found]


def negative_markers(values: NDArray[np.float64]) -> list[float]:
    """Negative values that repeat, where real negative inflows would differ from each other."""
    distinct, counts = np.unique(values[~np.isnan(values)], return_counts=True)
    below, times = distinct[distinct < 0].tolist(), counts[distinct < 0].tolist()
    if not below or distinct[-1] <= 0:
        return []
    coded = [bool(_ONE_DIGIT.fullmatch(f"{value:.15g}")) for value in below]
    whole = [code or value % 1 == 0 for value, code in zip(below, coded, strict=True)]
    if len(below) == 1:
        # In one year's values written out again and again, every value repeats.
        usual = counts[distinct > 0].min()
        profile = not whole[0] and usual > 1 and abs(usual - times[0]) <= 1
        return below if coded[0] or (times[0] > 1 and not profile) else []
    finer = (distinct[distinct > 0] % 1 > 0).mean() > 0.5
    if len(below) <= 3 and all(whole) and min(times) > 1 and (finer or all(coded)):
        return below
    # Among real negative inflows, a marker lies far below them all.
    return below[:1] if times[0] > 1 and whole[0] and below[0] < 5 * below[1] - 5 else []
