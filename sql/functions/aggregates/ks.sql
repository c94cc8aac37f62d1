-- The Kolmogorov-Smirnov distance between the predictions of the two classes, from 0 to 1.
-- ways: registered, stored, transpiled
-- example: SELECT ks(label, p) FROM preds
--
-- It is the largest gap between the true and the false positive rate, in either direction, so `-p` gives the same.
CREATE MACRO ks(y, p, weight := 1) AS _let(
    _found := _count_thresholds(_keep_binary(y, p, weight), y, p, weight),
    _unless_refused(_found, _clamp(_found['ks'], 0, 1))
);
