"""Checking a project of either kind."""

from importlib import import_module

from waterapp.project.network import Project
from waterapp.project.problems import Problem


def check(project: Project) -> list[Problem]:
    """The errors that stop a project from running, and then its warnings."""
    return import_module(f"waterapp.project.{project.kind}.checks").problems(project)
