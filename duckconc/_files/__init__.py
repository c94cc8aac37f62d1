"""Read a file of predictions, as people write them, into the view `data` of a connection."""
