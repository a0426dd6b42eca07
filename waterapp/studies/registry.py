"""The list of studies, from which the commands, the Run menu and the Python calls are made.

It imports none of them, so that `waterapp --help` and the window start without the engines.
"""

from collections.abc import Mapping
from importlib import import_module
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from waterapp.studies.study import Study


class MenuItem(NamedTuple):
    text: str
    """With an ellipsis, it opens the study's dialog. Without, it runs at once."""
    shortcut: str | None = None
    icon: str | None = None
    """An item with an icon is on the tool bar too."""
    preset: Mapping[str, object] = {}
    """Settings in place of the defaults, where the project's kind has them."""
    kind: str | None = None


class Listing(NamedTuple):
    name: str
    """Of its command."""
    summary: str
    menu: tuple[MenuItem, ...]
    kind: str | None
    """The only kind of project that it is for."""
    group: str
    """The question that heads it in the Run menu."""
    module: str
    """Holds it as STUDY."""
    call: str
    """Its name in the package `waterapp`."""

    def load(self) -> "Study":
        return import_module(self.module).STUDY


STUDIES: dict[str, Listing] = {}


def register(
    name: str, summary: str, *menu: str | MenuItem, kind: str | None = None,
    group: str = "Special studies", module: str = "", call: str = "",
) -> None:  # fmt: skip
    items = tuple(MenuItem(item) if isinstance(item, str) else item for item in menu)
    home = module or f"waterapp.studies.{name}"
    STUDIES[name] = Listing(name, summary, items, kind, group, home, call or name)


TODAY, BEST = "How does it perform?", "What should be done?"
SURE, USERS = "How sure is that?", "What would its users do?"

register(
    "simulate",
    "Run a network as it stands.",
    MenuItem("&Simulate", "F5", "simulate", {"runs": 200}),
    MenuItem("Simulate &Many Years…", preset={"periods": 600_000}, kind="supply"),
    group=TODAY,
)
register(
    "outlook",
    "Give the risk in the coming months, from today's storage.",
    "Outloo&k…",
    kind="supply",
    group=TODAY,
)
register(
    "yield",
    "Find the most that the system can supply.",
    "&Yield…",
    kind="supply",
    module="waterapp.studies.firm_yield",
    call="firm_yield",
    group=TODAY,
)
register(
    "fireflow",
    "Find the flow that is available for a fire at each hydrant.",
    "F&ire Flow…",
    kind="distribution",
    group=TODAY,
)
register(
    "profile",
    "Plot the ground and the head along a path between two nodes.",
    "Profi&le…",
    kind="distribution",
    group=TODAY,
)
register(
    "optimize",
    "Find the best operating rules or pipe diameters, and check them.",
    MenuItem("&Optimise…", "F6", "optimise"),
    group=BEST,
)
register("plan", "Find which works to build, and when.", "&Plan…", kind="supply", group=BEST)
register("frontier", "Show what must be given up for more safety.", "&Frontier…", group=BEST)
register("compare", "Compare projects on the same random numbers.", "Comp&are…", group=SURE)
register("stress", "Try drier years, higher demand and failed links.", "S&tress…", group=SURE)
register(
    "sweep",
    "Show the effect of one variable, or of two.",
    "S&weep…",
    kind="supply",
    group=SURE,
)
register(
    "bound",
    "Find the best that perfect foresight could do.",
    "&Bound…",
    kind="supply",
    group=SURE,
)
register("batch", "Run the variants that a project lists, and compare them.", "Batc&h…", group=SURE)
register(
    "inflows",
    "Set the drawn inflows beside the record.",
    "Check &Inflows",
    kind="supply",
    group=SURE,
)
register(
    "economy",
    "Find when the water's users would invest, who then gets water, and who gains.",
    "Water &Economy…",
    kind="supply",
    group=USERS,
)
register(
    "dams",
    "Share a demand between dams, by trapezoid supply curves.",
    MenuItem("Share Supply Between &Dams…", preset={"compare": True}),
    kind="supply",
    group=BEST,
)
