"""EPANET's warnings in words: each once, with the element, the first time and how often."""

import re
from collections import defaultdict
from collections.abc import Iterable

from waterapp.formats.inp.settings import clock

_TIME = re.compile(r" at (\d+):(\d\d):(\d\d) hrs|^(\d+):(\d\d):(\d\d): ")
_MEANINGS = {
    r"System unbalanced.*HALTED": (
        "The network does not balance {when}, and the run stops there. Look at the valves, pumps"
        " and controls that switch then, or let the options continue when unbalanced."
    ),
    r"System unbalanced": "The network does not balance {when}. Do not trust the results there.",
    r"Maximum trials": "Links keep switching {when}: the network balances only with them held.",
    r"Node (.+) disconnected": "Junction '{0}' is cut off from every source {when}.",
    r"\d+ additional nodes": "Further junctions are cut off {when}.",
    r"because of Link (.+)": "Closed link '{0}' cuts off part of the network {when}.",
    r"Pump (.+) closed because": "Pump '{0}' cannot deliver the head, and shuts {when}.",
    r"Pump (.+) open but exceeds": "Pump '{0}' runs beyond the end of its curve {when}.",
    r"FCV (.+) open but": "Valve '{0}' cannot deliver the flow that it is set to {when}.",
    r"[A-Z]{3} (.+) open but": "Valve '{0}' cannot hold the pressure that it is set to {when}.",
    r"ill-conditioned at node (.+)": (
        "The equations cannot be solved at node '{0}' {when}. Look for closed links around it, and"
        " for pipes that are far too narrow."
    ),
}
_MOST = 50


def in_words(report: Iterable[str]) -> list[str]:
    """Negative pressures are left out: EPANET does not say where they are."""
    times: dict[tuple[str, tuple[str, ...]], list[int]] = defaultdict(list)
    now = 0
    for line in report:
        if found := _TIME.search(line):
            hours, minutes, seconds = (int(part) for part in found.groups() if part)
            now = hours * 3600 + minutes * 60 + seconds
        for pattern, meaning in _MEANINGS.items():
            if found := re.search(pattern, line):
                times[meaning, found.groups()].append(now)
                break
    # What spoils the whole run comes first, and so is never cut off.
    ordered = sorted(times, key=lambda key: not key[0].startswith("The "))
    warnings = [meaning.format(*ids, when=when(times[meaning, ids])) for meaning, ids in ordered]
    if len(warnings) > _MOST:
        warnings[_MOST:] = [f"EPANET gave {len(warnings) - _MOST:,} more warnings."]
    return warnings


def when(times: list[int]) -> str:
    if len(times) == 1:
        return f"at {clock(times[0])} h"
    return f"at {len(times):,} times from {clock(times[0])} h to {clock(times[-1])} h"
