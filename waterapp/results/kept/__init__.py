"""Runs, and how they are kept beside the project file."""
