-- Sums and products of weights in a warehouse. Without weights they are integers, which are widened before they are multiplied.

CREATE MACRO _is_count(amount) AS NOT _weighted();
CREATE MACRO _if_count(amount, yes, no) AS _only_if(_weighted(), no, yes);
CREATE MACRO _cast_like_weight(total, weight) AS _only_if(_weighted(), total, CAST(total AS BIGINT));
CREATE MACRO _whole_number(x) AS _wide_integer(x);
CREATE MACRO _times(a, b) AS _only_if(_weighted(), _product(a, b), _exact_times(a, b));

-- PostgreSQL raises an error on underflow, where other engines round to zero. The conditions that avoid it are written so that
-- they cannot underflow themselves.
CREATE MACRO _product(a, b) AS
    CASE WHEN _weighted() AND _raises_on_underflow() AND sqrt(abs(a)) * sqrt(abs(b)) < 1e-161 THEN 0 ELSE a * b END;

CREATE MACRO _quotient(a, b) AS
    CASE WHEN _weighted() AND _raises_on_underflow() AND abs(a) < greatest(abs(b), 1) * 5e-324 THEN 0 ELSE a END / b;
