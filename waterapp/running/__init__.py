"""Running work: watching, pausing and stopping it, and sharing it among cores and machines."""
