"""Operating policies that the product designs: rule curves, and water values."""
