-- The critical value on DuckDB: the inverse of _two_sided_p, by Newton's method on its logarithm. The logarithm is concave, so
-- the iterates approach the root from above, and eight of them settle every digit. Transpiled SQL has the result as a constant.

CREATE MACRO _critical(confidence) AS _let(
    _target := ln(1 - confidence),
    list_reduce(list_resize([sqrt(-2 * _target)], 9), lambda _x, _step:
        greatest(_x + (ln(_scaled_tails(_x)) - _x * _x / 2 - _target) * _scaled_tails(_x) * sqrt(pi() / 2), 0))
);
