"""Keeping work safe: files, autosaves, and what is remembered between starts."""
