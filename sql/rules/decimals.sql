-- y + nu for two decimals that are held as doubles. The sum is rounded to 15 significant digits of its largest term, so
-- that 0.1 + 0.2 equals 0.3 as the user means it to.

CREATE MACRO _decimal_sum(y, nu) AS CASE WHEN _can_round(_sum_size(y, nu)) THEN _rounded_sum(y, nu) ELSE y + nu END;

-- The kernels need the next three formulas too: see duckconc/_kernels/formulas.py.
CREATE MACRO _sum_size(y, nu) AS greatest(abs(y), nu, abs(y + nu));
CREATE MACRO _can_round(size) AS size > 1e-15 AND size < 1e15;
CREATE MACRO _rounded_sum(y, nu) AS
    greatest(y, floor((y + nu) * _digit_scale(_sum_size(y, nu)) + 5e-1) / _digit_scale(_sum_size(y, nu)));

-- The divisor is ln(10). Near a power of ten the logarithm may round either way, and there a 16th digit does no harm.
-- 10^22 is the last power of ten that a double holds exactly.
CREATE MACRO _digit_scale(size) AS power(1e1, least(22, 14 - floor(ln(size) / 2.302585092994046e0 - 1e-6)));
