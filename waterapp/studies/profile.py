"""The ground and the hydraulic grade line along a path through a distribution network."""

from dataclasses import dataclass

import numpy as np

from waterapp.errors import InputError
from waterapp.formats.inp.settings import clock
from waterapp.formats.table import Table
from waterapp.project.distribution.schema import DistributionProject
from waterapp.project.fields import Name, Number, Part, spec
from waterapp.results.blocks import Section
from waterapp.results.chart import Chart
from waterapp.results.layers import MapLayer
from waterapp.results.measure import amount
from waterapp.results.result import Result
from waterapp.studies.simulate.distribution import simulate
from waterapp.studies.simulate.distribution_profile import Profile, shortest_path
from waterapp.studies.study import Context, NoSettings, Study


class Settings(Part):
    start: Name | None = spec(None, "From", "A node.", refers_to="node", flag="--from")
    end: Name | None = spec(None, "To", "Another node.", refers_to="node", flag="--to")
    via: tuple[Name, ...] = spec(
        (), "By way of", "Nodes that the path is to pass, in order.", refers_to="node"
    )
    hour: Number | None = spec(
        None, "Time", "In hours from the start. If empty: when the path's pressure is lowest.",
        unit="hours", low=0,
    )  # fmt: skip


@dataclass(frozen=True, eq=False, kw_only=True)
class ProfileResult(Result):
    project: DistributionProject
    profile: Profile

    subject, question = "Profile", "where head is lost along a path"

    def title(self) -> str:
        return f"Profile, {self.profile.nodes[0].id} to {self.profile.nodes[-1].id}"

    def headline(self) -> str:
        path, length = self.profile, self.project.unit("length")
        when = f"At {clock(path.time)} h the" if self.project.times.duration else "The"
        words = (
            f"{when} head goes from {amount(path.head[0], length)} at {path.nodes[0].id} to"
            f" {amount(path.head[-1], length)} at {path.nodes[-1].id}, over"
            f" {amount(path.distance[-1], length)} of pipe."
        )
        if path.watched:
            worst = min(path.watched, key=lambda at: path.pressure[at])
            lowest = amount(path.pressure[worst], self.project.unit("pressure"))
            words += f" Service pressure on the way is lowest at {path.nodes[worst].id}: {lowest}."
        return words

    def numbers(self) -> dict[str, object]:
        path = self.profile
        series = {
            name: getattr(path, name).tolist()
            for name in ("distance", "ground", "head", "pressure")
        }
        return {
            "hour": path.time / 3600,
            "nodes": [node.id for node in path.nodes],
            "links": [link.id for link in path.links],
            **series,
        }

    def tables(self) -> list[Table]:
        return [self.profile.table(self.project)]

    def charts(self) -> list[Chart]:
        return [self.profile.chart(self.project)]

    def pages(self) -> list[Section]:
        return [Section("Profile", self.charts()), *self.table_pages()]

    def layers(self) -> list[MapLayer]:
        return [self.profile.layer()]


def profile(project: DistributionProject, settings: Settings, context: Context) -> ProfileResult:
    """Plots the ground and the head along the shortest path between two nodes, to show where
    head is lost. The path avoids closed links where it can."""
    if settings.start is None or settings.end is None:
        raise InputError("A profile needs a node to go from and a node to go to.")
    stops = [settings.start, *settings.via, settings.end]
    shortest_path(project, stops)  # to refuse a wrong one before the run
    if settings.hour is not None and settings.hour * 3600 > project.times.duration:
        raise InputError(f"hour: the run ends at {clock(project.times.duration)} h.")
    run = simulate(project, NoSettings(), context)
    moment = None if settings.hour is None else np.abs(run.times - settings.hour * 3600).argmin()
    found = Profile.along(run, stops, None if moment is None else int(moment))
    return ProfileResult(
        project=project, profile=found, notes=run.notes,
        settings=settings.model_dump() | {"hour": found.time / 3600},
    )  # fmt: skip


STUDY = Study("profile", distribution=profile)
