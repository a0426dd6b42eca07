"""Launching studies, watching them, and looking at their results."""
