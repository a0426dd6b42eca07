"""The document: its schema, edits, checks, and how it is read and written."""
