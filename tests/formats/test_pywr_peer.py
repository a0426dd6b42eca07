"""Imported models against Pywr itself, period by period, where it is installed."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.pywr_models import constant, model, node, of, ours, theirs, written

pytest.importorskip("pywr")

YEARS = {"start": "2015-01-05", "end": "2017-03-20"}
WET = of("monthlyprofile", values=[19.1, 17.3, 13.7, 9.2, 4.1, 1.3, 0.2, 0.7, 2.9, 7.7, 12.1, 16.3])
SHARES = of("monthlyprofile", values=[0.8, 0.85, 0.9, 0.9, 0.8, 0.7, 0.6, 0.4, 0.3, 0.4, 0.5, 0.7])
SCENARIOS = [{"name": "s", "size": 3, "slice": [1, 3]}]
LAKE = {"storage_node": "Lake"}
TABLE = {"node": "Lake", "volumes": [0, 200, 500, 800, 1200], "values": [0, 29, 36, 42, 46]}
LEVEL = of("interpolatedvolume", **TABLE)
ZONE = of("controlcurveindex", control_curves=[SHARES, 0.45], **LAKE)
LOW = of("storagethreshold", threshold=433.33, values=[3, 8], **LAKE)
LATE = of("currentyearthreshold", threshold=2016, predicate="GE")


def rows(count):
    return (np.arange(3 * count).reshape(3, count) % 17).tolist()


PARAMETERS = [
    of("constant", value=3, scale=2, offset=1),
    of("dailyprofile", values=list(range(366))),
    of("weeklyprofile", values=list(range(52))),
    WET,
    WET | {"interp_day": "first"},
    WET | {"interp_day": "last"},
    of("uniformdrawdownprofile"),
    of("uniformdrawdownprofile", reset_month=2, reset_day=11, residual_days=20),
    of("uniformdrawdownprofile", reset_month=10, reset_day=7, residual_days=20),
    of("annualharmonicseries", mean=9, amplitudes=[3.0, 2.0], phases=[0.3, 1]),
    of("rbfprofile", days_of_year=[1, 100, 200, 300], values=[5, 7, 2, 4], max_value=6.5),
    of("discountfactor", rate=0.035, base_year=2015),
    of("arrayindexed", values=list(range(900))),
    of("arrayindexedscenario", scenario="s", values=np.transpose(rows(900)).tolist()),
    of("constantscenario", scenario="s", values=[4, 5, 6]),
    of("scenariowrapper", scenario="s", parameters=[constant(1), WET, constant(2)]),
    of("scenariomonthlyprofile", scenario="s", values=rows(12)),
    of("scenarioweeklyprofile", scenario="s", values=rows(52)),
    of("scenariodailyprofile", scenario="s", values=rows(366)),
    of("binarystep", value=0.2, output=3),
    of("rectifier", value=0.4, min_output=1, max_output=9, upper_bounds=2),
    of("logistic", value=0.4, max_output=9, growth_rate=2),
    of("storage", **LAKE),
    of("storage", storage_node="Both", use_proportional_volume=True),
    of("controlcurve", control_curves=[SHARES, 0.5], values=[7, 4, 1], **LAKE),
    of("controlcurve", control_curve=0.6, parameters=[WET, LEVEL], storage_node="Both"),
    of("controlcurveinterpolated", control_curves=[SHARES, 0.2], values=[9, 7, 4, 1], **LAKE),
    of("controlcurveinterpolated", control_curves=[1.0], values=[9, 7, 4], **LAKE),
    of("controlcurveinterpolated", control_curves=[0.5], parameters=[WET, LEVEL, LOW], **LAKE),
    of(
        "controlcurvepiecewiseinterpolated", control_curves=[SHARES], values=[[9, 7], [4, 1]],
        minimum=0.1, maximum=0.95, **LAKE,
    ),
    of("weightedaverageprofile", storages=["Lake", "Pond"], profiles=[SHARES, constant(0.3)]),
    of("indexedarray", index_parameter=ZONE, params=[WET, 3, LEVEL]),
    of("indexedarray", index_parameter=LOW, params=[WET, 3]),
    *(
        of(
            "indexedarray", params=[1, 2, 3, 4, 5],
            index_parameter=of("aggregatedindex", agg_func=name, parameters=[ZONE, LOW, LATE]),
        )
        for name in ("sum", "max", "min", "any", "all", "product")
    ),
    *(
        of("aggregated", agg_func=name, parameters=[WET, LEVEL, 3.0])
        for name in ("sum", "product", "min", "max", "mean")
    ),
    of("aggregated", agg_func="median", parameters=[WET, SHARES, 3.0]),
    of("division", numerator=LEVEL, denominator=SHARES),
    of("max", parameter=LEVEL, threshold=33),
    of("min", parameter=LEVEL, threshold=33),
    of("negativemax", parameter=of("offset", parameter=LEVEL, offset=-33), threshold=1),
    of("negativemin", parameter=of("negative", parameter=LEVEL), threshold=33),
    of("scaledprofile", scale=2.5, profile=WET),
    *(
        of("parameterthreshold", parameter=WET, threshold=9.2, values=[1, 2], predicate=sign)
        for sign in ("LT", "GT", "LE", "GE", "EQ", ">=")
    ),
    of("parameterthreshold", parameter=WET, threshold=1, values=[1, 2], ratchet=True),
    LOW | {"predicate": "GT", "threshold": of("scaledprofile", scale=1000, profile=SHARES)},
    of("currentordinaldaythreshold", threshold=735900, values=[1, 2]),
    of(
        "indexedarray", params=[1, 2, 3],
        index_parameter=of("multiplethresholdparameterindex", parameter=WET, thresholds=[9.2, 2]),
    ),
    *(LEVEL | {"interp_kwargs": {"kind": kind}} for kind in ("quadratic", "cubic", "previous")),
    *(
        of(
            "interpolated", parameter=LEVEL, x=[20, 30, 40], y=[21, 25, 26],
            interp_kwargs={"bounds_error": False, "fill_value": fill},
        )
        for fill in ([1, 2], 4)
    ),
    of("polynomial1d", coefficients=[1, 2, 3], use_proportional_volume=True, scale=2, **LAKE),
    of("polynomial1d", coefficients=[1, 2, 3], parameter=SHARES, offset=1, scale=3),
    of(
        "polynomial2dstorage", coefficients=[[1, 2], [3, 4]], parameter=WET,
        storage_scale=0.01, parameter_offset=1, **LAKE,
    ),
    of("flow", node="Town", initial_value=3),
    of("deficit", node="Town"),
    of("flowdelay", node="River", timesteps=1, initial_flow=3),
    of("nodethreshold", node="Sea", threshold=2.22, values=[1, 2]),
    of("interpolatedflow", node="River", flows=[0, 5, 30], values=[3, 6, 8]),
    of(
        "indexedarray", params=[1, 2, 3],
        index_parameter=of("multiplethresholdindex", node="River", thresholds=[9, 2]),
    ),
    of("piecewiseintegral", parameter=WET, x=[2, 9, 15], y=[1, 0.5, 3]),
    of(
        "hydropowertarget", target=WET, water_elevation_parameter=LEVEL, turbine_elevation=20,
        min_head=3, efficiency=0.8, min_flow=constant(9), max_flow=constant(130),
    ),
]  # fmt: skip


def agree(path):
    found = ours(path)
    for name, values in theirs(path).items():
        assert found[name] == approx(values, rel=1e-7, abs=1e-6), name


def river(*more, edges=(), lake=None, town=None, **keys):
    """A lake that fills and empties every year."""
    return model(
        node("River", "catchment", flow=WET),
        node("Lake", "storage", **{"max_volume": 1000, "initial_volume": 700} | (lake or {})),
        node("Town", "output", **{"max_flow": 8.3, "cost": -50} | (town or {})),
        node("Sea", "output", cost=1),
        *more,
        edges=["River Lake", "Lake Town", "Lake Sea", *edges],
        **YEARS | keys,
    )


def gauged(parameters, **keys):
    """Each parameter is the flow at an output of its own."""
    return river(
        node("Pond", "storage", max_volume=300, initial_volume=100, outputs=0, cost=-1),
        node("Both", "aggregatedstorage", storage_nodes=["Lake", "Pond"]),
        node("Well", "input"),
        *(node(name, "output", max_flow=each, cost=-1) for name, each in parameters.items()),
        edges=["Pond Sea", *(f"Well {name}" for name in parameters)],
        scenarios=SCENARIOS,
        **keys,
    )


@pytest.mark.parametrize("step", [1, 7, "W-WED", "M"])
def test_every_type_of_parameter(tmp_path, step):
    chosen = PARAMETERS[:12] if step == 1 else PARAMETERS  # the profiles, for their leap days
    named = {f"{each['type']}-{place}": each for place, each in enumerate(chosen)}
    agree(written(tmp_path, gauged(named, step=step)))


@pytest.mark.parametrize(
    ("step", "spacings"),
    [
        (1, ["D", "12h", "7D", "W-SAT", "10D", "MS", "ME", "YS"]),
        (7, ["D", "7D", "MS"]),
        ("W-THU", ["D", "W-THU"]),
        ("M", ["D", "MS", "ME"]),
    ],
)
def test_dates_are_aligned_as_pywr_aligns_them(tmp_path, step, spacings):
    parameters = {}
    for spacing in spacings:
        dates = pd.date_range("2013-12-05", "2018-02-01", freq=spacing, name="Date")
        table = pd.DataFrame(np.random.default_rng(0).random((len(dates), 3)), dates)
        table.to_csv(tmp_path / f"{spacing}.csv")
        read = of("dataframe", url=f"{spacing}.csv", index_col=0, parse_dates=True)
        parameters[spacing] = read | {"column": "2"}
        parameters[f"{spacing}-later"] = read | {"scenario": "s", "timestep_offset": 2}
    agree(written(tmp_path, gauged(parameters, step=step)))


def through(*nodes, **keys):
    """From the lake through some nodes to a farm."""
    names = ["Lake", *(each["name"] for each in nodes if "nodes" not in each), "Farm"]
    farm = node("Farm", "output", max_flow=of("offset", parameter=WET, offset=1), cost=-60)
    return river(*nodes, farm, edges=pairwise(names), **keys)


def licensed(type, **keys):
    licence = node("Licence", f"{type}virtualstorage", **{"nodes": ["Main"]} | keys)
    return through(node("Main", "link", max_flow=6), licence)


def forked(*limits, first=None, second=None):
    return river(
        node("A", "link", **first or {"cost": 1}),
        node("B", "link", **second or {"cost": 2, "max_flow": 4}),
        node("Farm", "output", max_flow=9, cost=-60),
        *limits,
        edges=["Lake A", "Lake B", "A Farm", "B Farm"],
    )


def split(type, **keys):
    return river(
        node("Weir", type, slot_names=["down", "off"], **keys),
        node("Farm", "output", max_flow=2, cost=-60),
        edges=["Lake Weir", ("Weir", "Sea", "down", None), ("Weir", "Farm", "off", None)],
    )


SIZE = of("scaledprofile", scale=1000, profile=SHARES)
COST = of("controlcurveinterpolated", control_curves=[0.5], values=[7, -20, -71.3], **LAKE)
WHOLE = {"max_volume": 400, "initial_volume": 400}
PART = {"max_volume": 400, "initial_volume": 130}
BY_LICENCE = of("controlcurve", storage_node="Licence", control_curve=0.61, values=[0, 13])
MODELS = {
    "dead storage": river(lake={"min_volume": 300}),
    "below dead storage": river(lake={"min_volume": 800}, start="2015-07-01"),
    "changing minimum": river(lake={"min_volume": SIZE}),
    "changing maximum": river(
        lake={"max_volume": SIZE, "initial_volume_pc": 0.5},
        town={"max_flow": of("controlcurve", control_curve=0.6, values=[8, 5], **LAKE)},
    ) | {"edges": [["River", "Lake"], ["Lake", "Town"], ["River", "Sea"]]},
    "initial share": river(lake={"initial_volume_pc": 0.2}),
    "storage that costs": river(lake={"cost": 3}),
    "cost of both signs": river(lake={"cost": COST}),
    "output of both signs": river(town={"cost": COST}),
    "forced output": river(town={"min_flow": 2, "cost": 5}),
    "minimum flow": through(node("Main", "link", min_flow=0.1, cost=90)),
    "unlimited negative cost": through(node("Main", "link", cost=-3), node("Reach", "river")),
    "gauge": through(node("Gauge", "rivergauge", mrf=SHARES, mrf_cost=-9, cost=30)),
    "piecewise": through(
        node("Main", "piecewiselink", nsteps=3, costs=[-3, 20, 90], max_flows=[1, SHARES, None])
    ),
    "table in the model": river(town={"max_flow": of(
        "dataframe", parse_dates=True,
        data={"q": {f"{year}-01-01": year - 2010 for year in range(2014, 2019)}},
    )}),
    "break": through(node("Main", "breaklink", max_flow=3, cost=20)),
    "net loss": through(node("Main", "losslink", max_flow=3, cost=2, loss_factor=SHARES)),
    "gross loss": through(
        node("Main", "losslink", max_flow=3, cost=2, loss_factor=0.1, loss_factor_type="gross")
    ),
    "delay": model(
        node("River", "catchment", flow=WET),
        node("Reach", "delaynode", timesteps=2, initial_flow=2), node("Sea", "output"), **YEARS,
    ),
    "blind delay": through(node("Main", "link", cost=2), node("Reach", "delaynode", timesteps=3)),
    "total licence": licensed("", **PART),
    "yearly licence": licensed("annual", **WHOLE),
    "part of a licence": licensed("annual", reset_month=4, reset_day=17, min_volume=30, **PART),
    "licence reset to its start": licensed("annual", reset_to_initial_volume=True, **PART),
    "weighted licence": licensed("annual", nodes=["Town"], factors=[0.5], **WHOLE),
    "summer licence": licensed("seasonal", reset_month=5, end_month=10, end_day=1, **PART),
    "winter licence": licensed("seasonal", reset_month=11, end_month=4, end_day=20, **PART),
    "quarterly licence": licensed("monthly", months=3, initial_months=1, **PART),
    "rolling licence": licensed("rolling", timesteps=9, **PART),
    "two licences": forked(
        node("Year", "annualvirtualstorage", nodes=["A", "B"], max_volume=900, initial_volume=900),
        node("Month", "monthlyvirtualstorage", nodes=["A"], max_volume=90, initial_volume=90),
    ),
    "cost by licence": forked(
        node("Licence", "annualvirtualstorage", nodes=["A"], **WHOLE), first={"cost": BY_LICENCE}
    ),
    "unequal factors": forked(
        node("Licence", "annualvirtualstorage", nodes=["A", "B"], factors=[2, 0.5], **PART)
    ),
    "a flow that refills": forked(
        node("Licence", "virtualstorage", nodes=["A", "B"], factors=[1, -0.5], **PART)
    ),
    "cost by a season's licence": forked(
        node("Licence", "seasonalvirtualstorage", nodes=["A"], reset_month=5, end_month=9, **PART),
        first={"cost": BY_LICENCE},
    ),
    "cost by a rolling licence": forked(
        node("Licence", "rollingvirtualstorage", nodes=["A"], timesteps=40, factors=[2], **PART),
        first={"cost": BY_LICENCE},
    ),
    "cost by a meter": forked(
        node("Licence", "annualvirtualstorage", nodes=["A", "B"], factors=[2, 0.5], **PART),
        first={"cost": BY_LICENCE},
    ),
    "five months": licensed("monthly", months=5, initial_months=2, **PART),
    "last flow at a gauge": through(
        node("Gauge", "rivergauge", mrf=SHARES, mrf_cost=-9, cost=30),
        town={"max_flow": of("flow", node="Gauge")},
    ),
    "shared limit": forked(node("Works", "aggregatednode", nodes=["B", "Town"], max_flow=SHARES)),
    "weighted limit": forked(
        node("Works", "aggregatednode", nodes=["A", "B"], flow_weights=[1.5, 0.5], max_flow=6)
    ),
    "shared minimum": river(
        node("A", "link", cost=70, max_flow=0.1), node("B", "link", cost=80),
        node("Works", "aggregatednode", nodes=["A", "B"], min_flow=0.15),
        edges=["Lake A", "Lake B", "A Sea", "B Sea"],
    ),
    "fixed shares": forked(node("Blend", "aggregatednode", nodes=["A", "B"], factors=[3, 2])),
    "changing shares": forked(
        node("Blend", "aggregatednode", nodes=["A", "B"], factors=[constant(1), SHARES])
    ),
    "river split": split("riversplit", factors=[3, 1]),
    "split with a gauge": split("riversplitwithgauge", factors=[3, 1], mrf=1, mrf_cost=-99),
    "slots": split("multisplitlink", nsteps=2, costs=[-70, 0, 3], max_flows=[1, None, 1.5]),
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "step"),
    [(name, 7) for name in MODELS]
    + [(name, step) for name in MODELS if "licence" in name for step in (1, "W-WED", "M")],
)
def test_every_type_of_node(tmp_path, name, step):
    stepper = MODELS[name]["timestepper"] | {"timestep": step}
    agree(written(tmp_path, MODELS[name] | {"timestepper": stepper}))


def random_model(seed):
    """A mesh in which no two prices are alike, and every flood has a way to the sea."""
    rng = np.random.default_rng(seed)
    lakes = [f"Lake{number}" for number in range(rng.integers(1, 4))]

    def pick(*items):
        return items[rng.integers(len(items))]

    def varying(low, high):
        draw = rng.uniform(low, high, 12).tolist()
        curve = {"storage_node": pick(*lakes), "control_curves": [rng.uniform(0.2, 0.8)]}
        return pick(
            draw[0],
            of("monthlyprofile", values=draw),
            of("controlcurve", values=draw[:2], **curve),
            of("controlcurveinterpolated", values=draw[:3], **curve),
        )

    def conduit(name):
        terms, toll = {"max_flow": varying(0, 9), "cost": varying(-9, 9)}, rng.random()
        return pick(
            node(name, "link", **terms),
            node(name, "link", cost=terms["cost"]),
            node(name, "losslink", loss_factor=rng.uniform(0, 0.3), **terms),
            node(name, "rivergauge", mrf=varying(0, 3), mrf_cost=varying(-99, -9), cost=toll),
            node(name, "piecewiselink", nsteps=2, costs=[terms["cost"], 20 * rng.random()],
                 max_flows=[terms["max_flow"], None]),
        )  # fmt: skip

    nodes, edges = [node("Sea", "output", cost=rng.random())], []
    places = [*lakes, "Fork0", "Fork1", "Town0", "Town1"]
    for number, name in enumerate(places):
        if name in lakes:
            sizes = {"max_volume": 300, "initial_volume": 200, "min_volume": pick(0, 50)}
            nodes += [node(name, "storage", cost=varying(-30, 2), **sizes)]
        elif "Fork" in name:
            nodes += [node(name, "link", cost=pick(0, rng.random()))]
        else:
            nodes += [node(name, "output", max_flow=varying(2, 12), cost=varying(-60, -5))]
        if "Town" not in name:
            feed = node(f"In{number}", "input", max_flow=varying(0, 3), cost=varying(0, 20))
            nodes += [pick(feed, node(f"In{number}", "catchment", flow=varying(0, 9)))]
            edges += [(f"In{number}", name), (name, "Sea")]
        for start in sorted(
            {pick(*places[: min(number, len(lakes) + 2)]) for _ in range(2)} if number else ()
        ):
            nodes += [conduit(f"{start}-{name}")]
            edges += [(start, f"{start}-{name}"), (f"{start}-{name}", name)]
    counted = [each["name"] for each in nodes if each["type"] in ("link", "input", "output")][1:]
    counted = [name for name in counted if not name.startswith("Fork") or "-" in name]
    some = [rng.choice(counted, 2, replace=False).tolist() for _ in range(2)]
    nodes += [
        node("Month", "monthlyvirtualstorage", nodes=some[0], max_volume=170, initial_volume=90),
        node("Works", "aggregatednode", nodes=some[1], max_flow=varying(3, 12)),
    ][: rng.integers(3)]
    return model(*nodes, edges=edges, end="2015-12-31", step=pick(1, 7, 7, "M"))


@pytest.mark.parametrize("seed", range(12))
def test_random_networks(tmp_path, seed):
    agree(written(tmp_path, random_model(seed) | {"solver": {"name": "glpk-edge"}}))
