"""The editor of a project's batch."""
