"""Folsom Lake, the benchmark of Herman and Giuliani (2018), built in the window."""

import numpy as np
import pytest

import waterapp
from tests.gui.data.helpers import pick, press
from tests.gui.user import node
from tests.outside import outside

RECORD = outside("data/inflows/folsom.csv")
OUTLETS = [(90, 0), (100, 69.4), (400, 79.3), (600, 228.1), (975, 257.9)]
HEDGING = [(100, 0.7), (350, 1)]
RELEASE = (
    f"= min(max(demand * curve(Folsom, {str(HEDGING)[1:-1]}),"
    " 0.2 * (volume(Folsom) + inflow(Folsom) - flood_curve)),"
    f" curve(Folsom, {str(OUTLETS)[1:-1]}))"
)


def by_the_equations():
    """The storage at the end of each day, and the mean squared shortage."""
    storage, volumes, squares = 458.6, [], []
    for inflow, demand, flood in np.loadtxt(RECORD, delimiter=",", skiprows=1, usecols=(1, 2, 3)):
        share, most = (np.interp(storage, *np.transpose(each)) for each in (HEDGING, OUTLETS))
        release = min(max(share * demand, 0.2 * (storage + inflow - flood)), storage + inflow, most)
        release += max(storage + inflow - release - 975, 0)
        volumes.append(storage := storage + inflow - release)
        squares.append(max(demand - release, 0) ** 2)
    return volumes, np.mean(squares)


def test_it_replays_as_its_equations_do(user):
    def set_units(dialog):
        pick(dialog.units.editors["volume"].box, "TAF")
        pick(dialog.time.editors["step"].box, "Day")
        press(dialog, "OK")

    def take_in_taf(dialog):
        box = dialog.matcher.box(0, 1)
        box.setCurrentIndex(box.findText("TAF"))
        box.activated.emit(box.currentIndex())
        user.qtbot.waitUntil(dialog.ok.isEnabled)
        press(dialog, "Import")

    user.will_answer(set_units)
    user.menu("Data", "Project Settings")
    for type, id, x in (
        ("reservoir", "Folsom", 150),
        ("junction", "River", 350),
        ("demand", "Users", 550),
    ):
        user.document.select([user.place(type, (x, 200))])
        user.fill("id", id)
    user.will_choose(RECORD)
    user.will_answer(take_in_taf)
    user.menu("Data", "Import Series")
    user.connect("channel", node("River"), node("Users"))
    user.connect("channel", node("Folsom"), node("River"))
    for field, text in (("capacity", RELEASE), ("min_flow", RELEASE), ("min_flow_penalty", "100")):
        assert not user.fill(field, text).error
    user.click(node("Users"))
    user.menu(user.editor("demand").menu, "Series", "demand")
    user.fill("deficit_cost", "0")
    user.fill("squared_deficit_cost", "1")
    user.click(node("Folsom"))
    user.menu(user.editor("inflow").menu, "Series", "inflow")
    user.fill("capacity", "975")
    user.fill("initial_volume", "458.6")

    run, (volumes, score) = waterapp.simulate(user.project), by_the_equations()
    assert run.trace.volume[:, 0] == pytest.approx(volumes, abs=1e-5)
    assert run.mean_cost == pytest.approx(score, rel=0.01)

    pick(user.editor("spill_to").box, "River")
    assert not run.notes
    assert "to 'River' while it was not full" in waterapp.simulate(user.project).notes[0]
