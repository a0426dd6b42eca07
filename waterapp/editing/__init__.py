"""Edits that read tables or convert numbers: import, paste, rename and convert."""
