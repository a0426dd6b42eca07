"""Pywr models that can be worked by hand, their faults, and the ways of opening them."""

import gzip
import json
from datetime import date, datetime

import openpyxl
import pytest
from pytest import approx

import waterapp
from tests.command import command
from tests.pywr_models import errors, model, node, of, ours, written
from tests.supply.networks import case
from waterapp.editing.convert import with_numbers_converted
from waterapp.errors import InputError
from waterapp.project import edits, files
from waterapp.project.network import Ref

WELL, TOWN = node("Well", "input"), node("Town", "output", max_flow=10, cost=-5)
LAKE = node("Lake", "storage", max_volume=100, initial_volume=100)
DATED = of("dataframe", index_col=0, parse_dates=True)


@pytest.fixture
def opened(tmp_path):
    return lambda content: waterapp.load(written(tmp_path, content))


@pytest.fixture
def run(tmp_path):
    return lambda content: ours(written(tmp_path, content))


def wanting(demand, **keys):
    return model(WELL, TOWN | {"max_flow": demand}, **keys)


def test_a_control_curve_holds_at_its_own_level(run):
    demand = of("controlcurve", storage_node="Lake", control_curves=[0.7, 0.07], values=[30, 21, 1])
    found = run(model(LAKE, TOWN | {"max_flow": demand}, end="2015-01-06"))
    assert found["Lake"] == approx([70, 40, 19, 0, 0, 0])


def test_nothing_spills_that_pywr_would_not_let_spill(run):
    river, sea = node("River", "catchment", flow=25), node("Sea", "output", cost=1000)
    edges = ["River Lake", "Lake Town", "Lake Sea"]
    assert run(model(river, LAKE, TOWN, sea, edges=edges))["Sea"] == approx([15] * 10)


def test_flows_a_day_become_volumes_a_period(run, opened):
    assert run(wanting(2, end="2015-03-10", step="M"))["Town"] == approx([62, 56, 62])
    assert run(wanting(2, step=7))["Town"] == approx([14, 14])
    assert opened(wanting(2, step="W-THU")).time.start == date(2014, 12, 26)


def test_a_licence_runs_out_and_is_renewed(run):
    licence = node(
        "L", "AnnualVirtualStorage", nodes=["Well"], max_volume=25, initial_volume=15, reset_day=5
    )
    assert run(model(WELL, TOWN, licence))["Town"] == approx([10, 5, 0, 0, 10, 10, 5, 0, 0, 0])


def test_a_loss_is_a_share_of_what_arrives(run):
    main = node("Main", "LossLink", max_flow=8, loss_factor=0.25)
    found = run(model(LAKE, main, TOWN, end="2015-01-02"))
    assert (found["Town"], found["Lake"]) == (approx([8, 8]), approx([90, 80]))


def test_a_link_node_becomes_a_link_through_its_place(opened):
    places = [{"position": {"schematic": place}} for place in ([0, 0], [4, 3], [8, 0])]
    main = node("Main", "link", max_flow=8)
    project = opened(model(*(a | b for a, b in zip((LAKE, main, TOWN), places, strict=True))))
    assert [(each.id, each.x) for each in project.nodes] == [("Lake", 0), ("Town", 8)]
    assert [(k.id, k.capacity, k.vertices) for k in project.links] == [("Main", 8, ((4, 3),))]


def test_tables_are_read_from_includes_workbooks_and_packed_files(run, tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Flows")
    for row in [["Date", "q"], *([datetime(2015, 1, day), day] for day in range(1, 15))]:
        sheet.append(row)
    book.save(tmp_path / "flows.xlsx")
    (tmp_path / "sizes.csv.gz").write_bytes(gzip.compress(b"town;factor\nTown;2,5\nFarm;9\n"))
    parameters = {
        "flow": DATED | {"url": "flows.xlsx", "sheet_name": "Flows", "column": "q"},
        "factor": of("constant", table="sizes", index="Town", column="factor"),
    }
    tables = {"sizes": {"url": "sizes.csv.gz", "index_col": 0, "sep": ";", "decimal": ","}}
    written(tmp_path, {"parameters": parameters, "tables": tables}, "more.json")
    demand = of("aggregated", agg_func="product", parameters=["flow", "factor"])
    assert run(wanting(demand, step=7, includes=["more.json"]))["Town"] == approx([70, 192.5])


def test_python_is_never_run_and_its_part_is_mended_by_a_series(opened, tmp_path):
    (tmp_path / "own.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    demand = of("aggregated", agg_func="product", parameters=[2.0, "crop"])
    project = opened(wanting(demand, includes=["own.py"], parameters={"crop": of("CropNeed")}))
    [fault] = errors(project)
    assert (fault.element, fault.field) == (Ref("node", "Town"), "demand")
    assert "the CropNeed parameter 'crop'" in fault.message
    assert not (tmp_path / "ran").exists()
    with pytest.raises(InputError, match="CropNeed"):
        waterapp.simulate(project)

    in_m3 = project.changed(units=project.units.changed(volume="m3"))
    assert errors(files.loads(files.dumps(with_numbers_converted(in_m3, "ML", "day")))) == [fault]
    assert errors(edits.update(project, fault.element, demand=3.0)) == []
    mended = waterapp.simulate(project.changed(series={"crop": [4] * 10}))
    assert mended.trace.flow.ravel() == approx([8] * 10)


@pytest.mark.parametrize(
    ("content", "element", "words"),
    [
        (wanting(of("max", parameter="")), "Town", "there is no parameter"),
        (wanting("nothing"), "Town", "there is no parameter"),
        (wanting("a", parameters={"a": of("max", parameter="a")}), "Town", "depends on itself"),
        (wanting(of("monthlyprofile", values=[1] * 11)), "Town", "has 11 values, and needs 12"),
        (wanting(of("constant", value=1, drift=2)), "Town", "nothing for its 'drift'"),
        (wanting(of("rollingmeanflownode", node="Well")), "Town", "remembers earlier steps"),
        (wanting(DATED | {"url": "gone.csv"}), "Town", "'gone.csv' was not found"),
        (wanting(DATED | {"url": "flows.h5"}), "Town", "HDF5"),
        (wanting(DATED | {"url": "short.csv"}), "Town", "only from 2015-01-01 to 2015-01-03"),
        (wanting(DATED | {"url": "gap.csv"}, end="2015-01-03"), "Town", "no number for 2015-01-02"),
        (wanting(DATED | {"url": "short.csv", "converters": {}}), "Town", "'converters'"),
        (wanting(1, step=10), "Time step", "its timestep is 10"),
        (wanting(1, includes=["gone.json"]), "Include gone.json", "was not found"),
        (model(LAKE | {"type": "Aquifer"}, TOWN), "Lake", "the Aquifer node 'Lake'"),
        (model(WELL, node("Plant", "Works", max_flow=3), TOWN), "Plant", "runs no Python"),
        (model(WELL, TOWN | {"conversion_factor": 2}), "Town", "'conversion_factor'"),
        (model(node("Lake", "storage", max_volume=9), TOWN), "Lake", "no initial_volume"),
        (model(WELL, TOWN, node("Cap", "Quota", nodes=["Well"])), "Cap", "delete this junction"),
        (
            model(WELL, TOWN, node("Cap", "aggregatednode", nodes=["Well", "Town"], max_flow=4)),
            "Route in Cap", "counts twice",
        ),
        (model(WELL, TOWN, edges=["Well Town", "Well Twon"]), "Edge Well to Twon", "'Town'"),
        (
            model(
                WELL, node("A", "link", cost=-1, max_flow=5), node("B", "link"), TOWN,
                edges=["Well A", "A B", "B A", "B Town"],
            ),
            "Loop at A", "lies on a loop",
        ),
    ],
)  # fmt: skip
def test_what_cannot_be_translated_stops_runs(opened, tmp_path, content, element, words):
    (tmp_path / "short.csv").write_text("Date,q\n2015-01-01,1\n2015-01-02,1\n2015-01-03,1\n")
    (tmp_path / "gap.csv").write_text("Date,q\n2015-01-01,1\n2015-01-02,\n2015-01-03,1\n")
    [fault] = errors(opened(content))
    assert fault.element.id == element
    assert words in fault.message


def test_equal_prices_bring_a_warning_until_one_changes(opened):
    farm = TOWN | {"name": "Farm", "cost": -7}
    edges = ["Lake Town", "Lake Canal", "Canal Farm"]
    project = opened(model(LAKE, TOWN, node("Canal", "link", cost=2), farm, edges=edges))
    [warning] = waterapp.check(project)
    assert "Demand 'Town': the Pywr model prices water here as at 'Farm'" in warning.message
    assert waterapp.check(edits.update(project, warning.element, deficit_cost=6.0)) == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"nodes": []}, "the model has no nodes"),
        ({"nodes": [WELL, WELL]}, "two nodes have the name 'Well'"),
        ({"edges": [["Well"]]}, r"edges\[0\]: must name two nodes"),
        ({"timestepper": {"start": "soon", "end": "2015-01-01"}}, "'start' must be a date"),
    ],
)
def test_a_model_without_a_network_is_refused(opened, change, words):
    with pytest.raises(InputError, match=f"model.json: .*{words}"):
        opened(wanting(1) | change)


def test_commands_know_a_model_by_its_content_and_leave_it_alone(capsys, tmp_path):
    path, saved = written(tmp_path, wanting(2), "model.txt"), tmp_path / "project.json"
    before = path.read_bytes()
    status, _, said = command(capsys, "import", path, "-o", saved)
    assert (status, waterapp.load(saved)) == (0, waterapp.load(path))
    assert "priorities and not money" in said
    assert json.loads(command(capsys, "simulate", path, "--json")[1])["periods"] == 10
    assert "it is a Pywr model" in command(capsys, "optimize", path, "-o", path)[2]
    other = written(tmp_path, wanting(3), "other.json")
    assert "it is a Pywr model" in command(capsys, "import", other, "-o", path)[2]
    waterapp.save(case("single-reservoir"), saved)
    command(capsys, "optimize", saved, "--budget", 2000, "--keep")
    assert "it is a Pywr model" in command(capsys, "runs", saved, "--apply", 1, "-o", path)[2]
    (included := tmp_path / "included.json").write_text('{"parameters": {}}')
    with pytest.raises(InputError, match="a part of a Pywr model"):
        waterapp.save(waterapp.load(saved), included)
    assert path.read_bytes() == before

    status, _, said = command(capsys, "import", written(tmp_path, wanting("x")), "-o", saved)
    assert (status, "error: Demand 'Town'" in said) == (0, True)
    assert command(capsys, "simulate", saved)[0] != 0


def test_a_custom_part_shows_its_keys_and_keeps_the_data_that_only_it_reads(tmp_path):
    days = {f"2015-01-{day:02}": day for day in range(1, 11)}
    gauge = of("dataframe", parse_dates=True, data={"q": days})
    custom = of("HandsOffFlow", gauge="gauged flow", above=35)
    project = waterapp.load(
        written(tmp_path, wanting(custom) | {"parameters": {"gauged flow": gauge}})
    )
    assert "above = 35" in errors(project)[0].message
    assert project.series == {"gauged flow": tuple(range(1, 11))}
