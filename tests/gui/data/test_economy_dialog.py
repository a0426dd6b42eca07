"""Describing a water economy in the window."""

import pytest

import waterapp
from tests.gui.data.helpers import click, enter, paste, press
from tests.gui.user import link, node
from tests.supply.networks import lake, network, town
from tests.supply.networks import link as joining
from waterapp.bundled import bundled
from waterapp.project.economy_edits import producer_notes


@pytest.fixture
def valley(user):
    plant = joining("Lake", "Farms", "turbine", "Plant", capacity=10, head=80)
    user.document.reset(network(lake(inflow=10), town("Farms", x=300), plant, periods=12))
    return user


def test_producers_are_added_to_elements_and_stand_on_the_map(valley):
    def fill_in(dialog):
        enter(dialog.producers, 0, "Producer", "Growers")
        press(dialog, "Add")
        enter(dialog.markets, 1, "Price by month", "2;2;1;1;1;1;1;1;1;1;2;2")
        valley.press(dialog.ok)

    valley.will_answer(fill_in)
    valley.menu("Data", "Water Economy")
    economy = valley.project.economy
    assert [(p.place, p.market) for p in economy.producers] == [
        (node("Farms"), "Market1"),
        (link("Plant"), "Electricity"),
    ]
    assert economy.markets[1].season.monthly[:3] == (2, 2, 1)
    assert producer_notes(valley.project) == {node("Farms"): "Growers", link("Plant"): "Producer1"}


def test_the_inspector_opens_an_element_s_producer_or_adds_one(valley):
    valley.will_answer("OK")
    valley.menu("Data", "Water Economy")
    button = valley.window.inspector.producer
    valley.click(node("Lake"))
    assert not button.isVisible()
    valley.click(link("Plant"))
    assert button.text() == "Add a producer…"
    valley.will_answer("OK")
    valley.press(button)
    assert button.text() == "Producer: Producer2…"
    assert valley.project.economy.producers[1].turbine == "Plant"


def test_a_fault_is_said_once_and_what_was_typed_can_be_kept(valley):
    def fill_in(dialog):
        enter(dialog.producers, 0, "Market", "Nowhere")
        valley.press(dialog.ok)
        assert dialog.isVisible() and "'Nowhere', which is not a market" in dialog.message.text()
        valley.press(dialog.ok)

    valley.will_answer(fill_in)
    valley.menu("Data", "Water Economy")
    assert valley.project.economy.producers[0].market == "Nowhere"


def test_a_row_pasted_into_a_pool_fills_the_columns_that_are_seen(user):
    def fill_in(dialog):
        click(dialog.producers, 0, "Producer")
        paste(dialog.producers, "Grower\tFruit\t3\t7")
        user.press(dialog.ok)

    user.document.reset(waterapp.load(bundled("projects") / "lone-investor.json"))
    user.will_answer(fill_in)
    user.menu("Data", "Water Economy")
    [farm] = user.project.economy.producers
    assert (farm.id, farm.capacity, farm.water_use) == ("Grower", 3, 7)
