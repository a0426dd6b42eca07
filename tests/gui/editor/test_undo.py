"""Any sequence of edits, undone, gives the first file byte for byte, and redone, the last."""

import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import waterapp
from waterapp.formats.inp import read_inp
from waterapp.gui.canvas.geometry import Geometry
from waterapp.project import copying, drawing, edits, rule_edits
from waterapp.project.element_types import link_types, node_types
from waterapp.project.files import dumps, loads
from waterapp.project.layout import laid_out
from waterapp.project.paths import leaves, with_value

CASES = Path(__file__).parents[2] / "cases"


def first_project(kind):
    if kind == "supply":
        island = waterapp.load(CASES / "island-8.json")
        series = {name: values[:12] for name, values in island.series.items()}
        return island.changed(series=series, time=island.time.changed(periods=12))
    project = read_inp(CASES / "base-network.inp")
    pipe, junction = project.pipes[1].id, project.junctions[0].id
    return project.changed(controls=(f"LINK {pipe} CLOSED IF NODE {junction} BELOW 1",))


def random_edit(project, rng):
    """A new project, and the renames that led to it."""
    node, other = rng.sample(project.nodes, 2)
    link = rng.choice(project.links)
    element = rng.choice([node, link])
    at = rng.uniform(-900, 900), rng.uniform(-900, 900)
    node_type = rng.choice(list(node_types(project)))
    link_type = rng.choice(list(link_types(project)))
    numbers = [path for path, _, value in leaves(element) if isinstance(value, float)] or [("x",)]
    path = rng.choice(numbers)
    choices = [
        lambda: drawing.place(project, node_type, at)[0],
        lambda: drawing.connect(project, link_type, node.id, other.id, [at] * rng.randrange(2))[0],
        lambda: drawing.move(project, {node.id, other.id}, *at),
        lambda: drawing.reverse(project, {link.ref}),
        lambda: drawing.reconnect(project, link.ref, "to_node", node.id),
        lambda: drawing.place_on_link(project, node_type, at, link.ref)[0],
        lambda: drawing.change_type(project, {link.ref}, link_type),
        lambda: drawing.rescale(project, at, 1.1, network=True),
        lambda: edits.update(project, link.ref, vertices=(*link.vertices, at)),
        lambda: edits.replace(project, {element.ref: with_value(element, path, rng.random())}),
        lambda: edits.remove(project, {element.ref}) if len(project.links) > 8 else project,
        lambda: copying.paste(project, copying.excerpt(project, [node.ref, link.ref]), *at).project,
        lambda: laid_out(project, [node.id, other.id]),
    ]
    if project.kind == "supply" and path != ("x",):
        choices.append(lambda: rule_edits.add_rules(project, [link.ref]))
        if path not in (("initial_volume",), ("growth",)):
            choices.append(lambda: rule_edits.make_variables(project, [element.ref], path))
    if rng.random() < 0.1:
        new = element.ref._replace(id=f"é{rng.randrange(99)}")
        return edits.rename(project, element.ref, new.id), {element.ref: new}
    return rng.choice(choices)(), None


@pytest.mark.parametrize("kind", ["supply", "distribution"])
@pytest.mark.parametrize("seed", range(2))
def test_undo_and_redo_give_back_every_file(window, kind, seed):
    rng, document = random.Random(seed), window.document
    history = document.history

    def saved():
        return dumps(document.project).encode()

    document.reset(first_project(kind))
    files = [saved()]
    for _ in range(60):
        project = document.project
        document.select([rng.choice(project.nodes + project.links).ref])
        if rng.random() < 0.15:
            history.undo()
        with suppress(waterapp.InputError):
            document.apply("Edit", *random_edit(document.project, rng))
        files[history.index() :] = [saved()]
        kept, fresh = window.canvas.scene.geometry, Geometry(document.project)
        assert np.array_equal(kept.points, fresh.points) and kept.link_index == fresh.link_index
    assert len(set(files)) > 30
    assert dumps(loads(files[-1])).encode() == files[-1]
    for file in files[-2::-1]:
        history.undo()
        assert saved() == file
    assert not document.modified
    for file in files[1:]:
        history.redo()
        assert saved() == file
