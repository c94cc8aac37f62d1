"""`duckconc report`: from a file of predictions to its statistics, as text, JSON or a web page."""
