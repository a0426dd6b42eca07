"""The panel that edits the selected elements. It is made from their declared fields."""
