"""`duckconc report`: from the view `data` to its statistics, as text, JSON or a web page."""
