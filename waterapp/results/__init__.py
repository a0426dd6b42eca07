"""What studies find: results, their charts and map layers, reports, and kept runs."""
