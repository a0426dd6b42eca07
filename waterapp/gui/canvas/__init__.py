"""The map: where things are, how they are painted, and the gestures that edit them."""
