"""Reading Pywr's JSON models, without Pywr. Nothing in a file is ever run."""
