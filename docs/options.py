"""A sentence for each option of the SQL functions, for the reference."""

# Many functions have these options, so they are explained once, at the top of the reference.
COMMON = {
    "weight": "A number for each row, from 0 up. A pair counts as the product of its two weights.",
    "freq": "How many identical rows this one stands for, as in a [table of counts](monitoring.md#keep-daily-counts). "
    "It is a whole number from 0 to 1e15.",
    "nu": "Two rows are compared only if their outcomes are more than this apart.",
    "event": "True or 1 where the event was seen, and false or 0 where the time is censored.",
    "reverse": "True if a larger `p` predicts a smaller `y`, as a risk score does. In `score_bands`, band 1 then has the "
    "lowest scores.",
    "entry": "The time after which a row is at risk, for delayed entry and (start, stop] rows. It runs only registered.",
    "confidence": "The level of the interval, between 0 and 1.",
    "group_by": "In a table function, the column to group by. Several go as `group_by := {'a': a, 'b': b}`.",
}
# These options are explained below each function that has them.
OWN = {
    "ties": "is `'half'` to give tied predictions half credit, or `'drop'` to leave those pairs out.",
    "max_fpr": "is the false positive rate at which the area ends, above 0 and up to 1.",
    "standardize": "puts the area on McClish's scale, on which chance is 0.5 and a perfect ranking 1.",
    "bins": "is the number of equal parts that the rows are cut into.",
    "digits": "rounds the predictions to that many decimals first.",
    "scores": "is a STRUCT or a MAP with a score for each class. Its keys, in any order, are the labels as text. It may also "
    "be a list, but [a list in the wrong order](statistics.md#several-classes) gives a wrong result and no error.",
    "classes": "goes only with a list, and says whose score is whose. By default they are the group's labels in ascending order.",
    "method": "is `'ovr'` for each class against the rest, or `'ovo'` for each against each.",
    "average": "is `'macro'` for equal classes, `'weighted'` by their size or, for `'ovr'`, "
    "`'micro'` for one AUC over all scores.",
    "prob": "is the share of pairs that should lie within the gap, from 0 to 1.",
    "a": "is the most frames to take at evenly spaced classes of `y`.",
    "b": "adds a frame above each class that has at least a share `1 / b` of the rows.",
    "tau": "ends the follow-up: an event after that time starts no pair.",
    "horizon": "is the time up to which an event makes a case, as a number in the unit of `t`.",
    "cause": "names the kind of event to predict among competing risks. `event` is then 0 for a censoring, or else the kind.",
    "strata": "is a column, such as a hospital, within whose values pairs are formed. The counts are then added up.",
    "cluster": "is a column, such as a patient's key, whose rows are not independent. It changes only the standard error.",
    "timewt": "weights a pair by its earlier time. `'n'` counts all pairs alike, as Harrell does, and `'n/G2'` or `'S/G'` "
    "makes up for censoring, as Uno does. `'S'` weights each event by the survival curve, and `'I'` all events alike.",
    "ymin": "raises every smaller outcome to this value, so that very early times tie.",
    "ymax": "ends the follow-up: an event after that time starts no pair.",
    "timefix": "ties outcomes that differ only by rounding, about 1.5e-8, as R's survival package does by default.",
    "reps": "is the number of resamples.",
    "seed": "fixes the random draws. A seed gives the same result for any row order and thread count.",
    "boundaries": "is the number of quantiles that cut an axis of the grid. More are closer, and slower.",
    "clusters": "is the number of k-means centres. More are closer, and slower.",
    "alternative": "is `'two-sided'`, `'less'` to ask whether `c1` is below `c2`, or `'greater'`.",
    "breaks": "is a list of scores in strictly rising order, at which the bands are cut. It replaces `bins`. "
    "A score meets a break as in DuckDB's `p >= break`.",
    "within": "is the key, of any type. Several go as `(a, b)`. NULL is a key of its own.",
    "period": "is a number, a DATE or a TIMESTAMP, and keeps its type in the result. A NULL skips the row.",
    "width": "is the length of a window: a number above 0, or for dates and timestamps an INTERVAL.",
}
# In these functions an option has another meaning than the one above.
BY_FUNCTION = {
    (
        "grouped_auc",
        "average",
    ): "weighs each key's AUC by its `'rows'`, its `'positives'` or its `'pairs'` of a positive "
    "and a negative. With `'groups'` all keys count alike.",
    ("score_bands", "bins"): "is the number of bands. Tied scores can leave some of them empty.",
}
