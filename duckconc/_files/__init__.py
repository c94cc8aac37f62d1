"""Read files of predictions, as people write them, into the view `data` of a connection. Start at reading.py.

Three terms recur in this package:

role    Our name for a column that the user asked for: y (outcome), p0, p1, ... (predictions), e (event), w (weight),
        f (count), s (entry time), and g0, g1, ... (group keys). The SQL names columns by their roles.
`raw`   A table with a column for each role, and the cells as the file has them. Its rowid identifies a row.
`data`  A view of the same columns as clean values, without the rows that are not data, and with `row_id` from `raw`.
"""
