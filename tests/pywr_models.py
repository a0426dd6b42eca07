"""Small Pywr models, all invented, and what both programs make of them."""

import json
import warnings
from itertools import pairwise

import numpy as np

import waterapp


def node(name, type, **keys):
    return {"name": name, "type": type, **keys}


def of(type, **keys):
    return {"type": type, **keys}


def constant(value):
    return of("constant", value=value)


def model(*nodes, edges=None, start="2015-01-01", end="2015-01-10", step=1, **keys):
    """Without `edges`, the nodes that carry water make a chain. An edge may be "a b"."""
    names = [n["name"] for n in nodes if not {"nodes", "storage_nodes"} & n.keys()]
    edges = list(pairwise(names)) if edges is None else edges
    return {
        "metadata": {"title": "Invented", "minimum_version": "0.1"},
        "timestepper": {"start": start, "end": end, "timestep": step},
        "nodes": list(nodes),
        "edges": [edge.split() if isinstance(edge, str) else list(edge) for edge in edges],
        **keys,
    }


def written(folder, content, name="model.json"):
    (folder / name).write_text(json.dumps(content), encoding="utf-8")
    return folder / name


def errors(project):
    return [problem for problem in waterapp.check(project) if problem.severity == "error"]


def ours(path):
    """For each period, what each storage ends with and each output gets."""
    project = waterapp.load(path)
    trace = waterapp.simulate(project).trace
    reservoirs = [each.id for each in project.nodes if each.type == "reservoir"]
    found = dict(zip(reservoirs, trace.volume.T, strict=True))
    for end in (each.id for each in project.nodes if each.type in ("demand", "outlet")):
        arriving = [(k.to_node == end) * (1 - over_time(project, k)) for k in project.links]
        found[end] = (trace.flow * np.transpose(arriving)).sum(axis=1)
    return found


def over_time(project, link):
    from waterapp.project.supply import ranges

    return ranges.over_time(project, link.loss, project.time.periods)


def theirs(path):
    """The same from Pywr, for its first scenario."""
    from pywr.model import Model
    from pywr.recorders import NumpyArrayNodeRecorder, NumpyArrayStorageRecorder

    recorders = {"storage": NumpyArrayStorageRecorder, "output": NumpyArrayNodeRecorder}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        peer = Model.load(str(path))
        kinds = {n["name"]: n["type"].lower() for n in json.loads(path.read_text())["nodes"]}
        kept = {
            name: recorders[kind](peer, peer.nodes[name])
            for name, kind in kinds.items()
            if kind in recorders
        }
        peer.run()
        periods = peer.timestepper.datetime_index
        days = np.array([(each.end_time - each.start_time).days + 1 for each in periods])
    return {
        name: each.data[:, 0] * (days if kinds[name] == "output" else 1)
        for name, each in kept.items()
    }
