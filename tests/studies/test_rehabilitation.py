"""Works on networks that exist. Answers are by hand, or from EPANET on the exported file."""

import json
from contextlib import chdir
from itertools import product

import numpy as np
import pytest

from tests.networks import CASES, ONE_PIPE, PRICES, epanet_heads, hazen_williams, network
from tests.studies.test_distribution_optimize import SERIES, InProcess
from waterapp import InputError, check, load, optimize, save, write_report
from waterapp.cli import main
from waterapp.formats.inp import write_inp
from waterapp.project import edits
from waterapp.project.apply_result import apply_result
from waterapp.project.network import Ref
from waterapp.results.kept.snapshot import Snapshot
from waterapp.studies.optimize import distribution as study

KEPT = {"keep_existing": True, "catalogue": PRICES}


@pytest.fixture(autouse=True)
def quick(monkeypatch, tmp_path):
    monkeypatch.setattr(study, "Pool", InProcess)
    monkeypatch.setattr("waterapp.hydraulics.scoring._MOST", 40)
    with chdir(tmp_path):
        yield


def case(name, **design):
    project = load(CASES / "pipes" / f"{name}.json")
    return project.changed(design=project.design.changed(**design))


def exported_heads(project, tmp_path):
    write_inp(project, tmp_path / "out.inp")
    return epanet_heads(tmp_path / "out.inp")


@pytest.mark.parametrize(
    ("name", "price", "changed"),
    [
        ("fire-clock", 150_000, {"Main": 200}),
        ("fire-pump-off", 276_000, {"Riser": 200, "Street": 200}),
        ("ring-main", 85_000, {"P1": 125}),
        ("high-junction", 202_000, {"Main": 150}),
        ("high-junction-fire", 276_000, {"Main": 200}),
        ("leaky-spur", 0, {}),
    ],
)
def test_small_networks_that_once_went_wrong(name, price, changed):
    result = optimize(case(name), budget=300)
    assert (result.price, {pipe.id: pipe.new for pipe in result.changed}) == (price, changed)
    assert ("Keeper" in result.to_json()["out_of_reach"]) == (name == "high-junction")


def test_a_design_does_not_live_off_its_tank(tmp_path):
    def driest(project):
        project = project.changed(times=project.times.changed(duration=14 * 86400))
        return exported_heads(project, tmp_path)[:, 1].min()

    assert driest(optimize(case("drained-tank"), budget=150).project) >= 20
    assert driest(optimize(case("drained-tank", sustainable=False), budget=150).project) < 0


def test_a_rough_main_is_renewed_at_its_size():
    sizes = [size.changed(roughness=130) for size in case("rough-main").design.catalogue]
    result = optimize(case("rough-main", catalogue=sizes), budget=100)
    [main] = result.project.pipes
    assert (result.price, main.diameter, main.roughness) == (202_000, 150, 130)
    assert result.new.lowest.pressure == pytest.approx(
        45 - hazen_williams(20, 150, 2000, 130), 1e-3
    )
    assert "junction 'Town' is 87 m below" in result.works[0].reason
    assert "as rough as the old" in " ".join(optimize(case("rough-main"), budget=100).notes)


def test_a_pipe_shrinks_only_if_allowed_and_a_tie_changes_nothing():
    weighed = {**KEPT, "pressure": {"min": 20}, "objective": {"diameter_sum": 1}}
    assert optimize(network(ONE_PIPE, **weighed), budget=50).diameters == {"P": 300}
    smaller = network(ONE_PIPE, **weighed, allow_smaller=True)
    assert optimize(smaller, budget=50).diameters == {"P": 200}
    assert len(optimize(case("ring-main", allow_smaller=True), budget=600).changed) == 1


@pytest.mark.parametrize(
    ("minimum", "factor", "kind", "price"),
    [(30, 1, "line", 20_000), (37, 1, "duplicate", 60_000), (48, 2, "replace", 300_000)],
)
def test_the_cheapest_kind_of_work_is_chosen_and_exported(tmp_path, minimum, factor, kind, price):
    project = network(
        ONE_PIPE.replace("300 100", "200 70"), keep_existing=True, pressure={"min": minimum},
        catalogue=[{**size, "roughness": 140} for size in PRICES],
        linings=[{"diameter": 250, "cost": 20, "roughness": 120, "thickness": 3}],
        duplicates=[{"diameter": 150, "cost": 60, "roughness": 140}],
        pipe_classes=[{"pipes": ["P"], "price_factor": factor}],
    )  # fmt: skip
    result = optimize(project, budget=100)
    assert ([work.kind for work in result.works], result.price) == ([kind], price)
    # Pipes side by side share the flow by C · D^2.63.
    share = 1 / (1 + 2 * 0.75 ** (4.871 / 1.852))
    loss = {
        "line": hazen_williams(50, 194, roughness=120),
        "duplicate": hazen_williams(50 * share, 200, roughness=70),
        "replace": hazen_williams(50, 300, roughness=140),
    }[kind]
    assert exported_heads(result.project, tmp_path)[0, 0] == pytest.approx(50 - loss, abs=0.02)
    assert result.new.lowest.pressure == pytest.approx(50 - loss, abs=0.02)
    applied = apply_result(project, project, result.project)
    assert applied == result.project == apply_result(applied, project, result.project)
    assert Snapshot.of(result).describe() == result.describe()


def test_a_long_line_is_repaired_at_the_least_cost_of_trying_every_choice():
    """Of 70 pipes, four are narrow. So many are left to the repair alone."""
    narrow = {5: 900, 20: 300, 40: 500, 60: 150}
    text = "[RESERVOIRS]\nJ0 60\n[OPTIONS]\nUnits LPS\n[JUNCTIONS]\n"
    text += "".join(f"J{n} 0 {20 * (n == 70)}\n" for n in range(1, 71)) + "[PIPES]\n"
    for n in range(1, 71):
        text += f"P{n} J{n - 1} J{n} {narrow.get(n, 10)} {100 if n in narrow else 400} 100\n"
    spare = 30 - hazen_williams(20, 400, 660)
    least = min(
        sum(
            length * size / 2 * (size > 100)
            for size, length in zip(sizes, narrow.values(), strict=True)
        )
        for sizes in product([100, 150, 200, 250], repeat=4)
        if sum(map(hazen_williams, [20] * 4, sizes, narrow.values())) <= spare
    )
    project = network(text, **KEPT, pressure={"min": 30})
    assert optimize(project, budget=1500).price == least
    hurried = optimize(project, budget=70)
    assert hurried.new.meets_limits and hurried.spent <= 70
    assert "The budget ended before the search did" in " ".join(hurried.notes)


def town_with_a_tank(feed, street, hours, **design):
    """A main of 70 pipes, one of them of diameter `feed`, fills a tank beside the town."""
    text = f"[RESERVOIRS]\nJ0 50\n[TANKS]\nT 40 4 0 5 12 0\n[TIMES]\nDuration {hours}\n"
    text += "Hydraulic Timestep 4\nReport Timestep 4\nPattern Timestep 4\n"
    text += "[OPTIONS]\nUnits LPS\n[JUNCTIONS]\nTown 0 20\n"
    text += "".join(f"J{n} 0 0\n" for n in range(1, 71)) + "[PIPES]\n"
    for n in range(1, 71):
        text += f"P{n} J{n - 1} J{n} {f'1000 {feed}' if n == 30 else '10 400'} 100\n"
    text += f"Riser J70 T 10 300 100\nStreet J70 Town 100 {street} 100\n"
    return network(text, **KEPT, **design)


def test_a_tank_that_drains_is_fed_by_a_wider_main():
    result = optimize(town_with_a_tank(100, 200, 48, pressure={"min": 38}), budget=200)
    # At 150 mm the main loses 14 m, so the tank still drains; at 200 mm it loses 3.5 m.
    assert {pipe.id: pipe.new for pipe in result.changed} == {"P30": 200}
    assert result.new.lowest_levels[0] > 3


def test_water_that_is_too_fast_gets_a_wider_pipe():
    result = optimize(town_with_a_tank(200, 100, 0, max_velocity=1.2), budget=200)
    assert {pipe.id: pipe.new for pipe in result.changed} == {"Street": 150}


def lowest_in(project, **loading):
    design = {**KEPT, "loadings": [{"min_pressure": -5000, **loading}]}
    return optimize(project.changed(design=design), budget=10).old.cases[0].pressure


def test_a_case_sets_its_time_pumps_tanks_and_demands():
    project = case("fire-pump-off")

    def from_tank(level, flow):
        return (
            30 + level - sum(hazen_williams(flow, *pipe, 130) for pipe in ((150, 1500), (100, 500)))
        )

    tank = {"tank_levels": [{"tank": "T", "level": 1}]}
    assert lowest_in(project, **tank) == pytest.approx(from_tank(1, 12), abs=0.02)
    assert lowest_in(project, at_time=0, closed=["PU"]) == pytest.approx(from_tank(4, 5), abs=0.02)
    demand = {"demands": [{"junction": "Town", "demand": 3}], "peak_factor": 2}
    assert lowest_in(project, **tank, **demand) == pytest.approx(from_tank(1, 3), abs=0.02)
    # The pump's one point gives it the curve H = 4/3 · 50 − 50/3 · (Q / 35)².
    pumped = 200 / 3 - 50 / 3 * (12 / 35) ** 2 - hazen_williams(12, 100, 500, 130)
    assert lowest_in(project, open=["PU"], closed=["Riser"]) == pytest.approx(pumped, abs=0.02)


def test_a_case_follows_renamed_and_deleted_elements_and_is_checked():
    loading = {"closed": ["PU"], "tank_levels": [{"tank": "T", "level": 9}]}
    project = case("fire-pump-off", loadings=[loading])
    assert "outside its minimum and maximum" in " ".join(x.message for x in check(project))
    project = edits.remove(edits.rename(project, Ref("node", "T"), "Tower"), {Ref("link", "PU")})
    [loading] = project.design.loadings
    assert (loading.closed, loading.tank_levels[0].tank) == ((), "Tower")


@pytest.mark.parametrize("tariff", [0.01, 0.3])
def test_energy_over_the_life_pays_for_a_wider_main(tariff):
    text = "[JUNCTIONS]\nA 0 0\nJ 0 0\n[RESERVOIRS]\nR 0\nTop 30\n[PIPES]\nP A J 1000 150 100\n"
    text += "Q J Top 1 400 100\n[PUMPS]\nU R A HEAD C\n[CURVES]\nC 30 60\n[OPTIONS]\nUnits LPS\n"
    text += f"[ENERGY]\nGlobal Efficiency 60\nGlobal Price {tariff}\n"
    result = optimize(network(text, **KEPT, pipes=["P"], energy={"years": 20}), budget=50)

    def whole_life(size):
        flows = np.linspace(1, 59, 50_000)
        heads = 80 - 20 * (flows / 30) ** 2
        at = np.abs(heads - 30 - hazen_williams(flows, size)).argmin()
        yearly = 9.81 * flows[at] / 1000 * heads[at] / 0.6 * 8760 * tariff
        return 500 * size * (size > 150) + yearly * sum(1.04**-year for year in range(20))

    best = min((150, 200, 250, 300, 400), key=whole_life)
    assert result.diameters == {"P": best}
    assert (best > 150) == (tariff > 0.1)
    assert result.validation.after == pytest.approx(whole_life(best), rel=0.003)


def test_renewal_buys_reliability():
    """A hole so large that it takes the pressure leaves 50 L/s unmet for the 8 h of a repair."""
    breaks = {"rate": 2, "renewed_rate": 0.1, "hole_diameter": 2000}
    design = {
        "keep_existing": True, "catalogue": PRICES[:5], "uncertainty": {"breaks": breaks},
        "service_pressure": {"min": 35, "required": 40},
    }  # fmt: skip
    for weight, kinds in ((50, []), (60, ["replace"])):  # 150,000 / (1.9 × 1,440 m³) = 54.8
        objective = {"pipe_cost": 1, "unmet_volume": weight}
        result = optimize(network(ONE_PIPE, **design, objective=objective), budget=300)
        assert [work.kind for work in result.works] == kinds
    unmet = result.old.mean_unmet, result.new.mean_unmet
    assert unmet == pytest.approx((2 * 1440, 0.1 * 1440), rel=0.01)


def test_the_nearest_design_comes_with_the_refusal_or_if_asked_for(tmp_path, capsys):
    project = network(SERIES, **KEPT, pressure={"min": 30}, max_cost=1000)
    with pytest.raises(InputError, match="no design was found") as refusal:
        optimize(project, budget=200)
    result = optimize(project, budget=200, nearest=True)
    assert (result.exit_status, result.diameters) == (2, refusal.value.result.diameters)
    assert "This is the nearest" in result.headline()
    assert "Limits missed" in [table.title for table in result.tables()]
    write_report(result, tmp_path / "report.html")
    save(project, tmp_path / "p.json")
    with pytest.raises(SystemExit) as ending:
        main(["optimize", "p.json", "--budget", "200", "--json"])
    assert ending.value.code == 2
    assert json.loads(capsys.readouterr().out)["after"]["missed"] == list(result.new.breaches)
