-- The normal distribution, for the ways that have no Python. Its inverse is in sql/engines/duckdb/critical.sql.

-- The chance of a value further from zero than x >= 0, divided by exp(-x^2 / 2). The coefficients are a least-squares fit
-- from 0 to 38.5, with a relative error below 2e-13.
CREATE MACRO _scaled_tails(x) AS
    (1 + x * (1.321866970559825e0 + x * (8.579302199046718e-1 + x * (3.441220987771304e-1 + x * (9.123998096675982e-2
       + x * (1.598222182755894e-2 + x * (1.725669374701554e-3 + x * 9.043063450528185e-5)))))))
    / (1 + x * (2.119751531350683e0 + x * (2.049247239852706e0 + x * (1.185270583968827e0 + x * (4.510978165201046e-1
         + x * (1.165151390940052e-1 + x * (2.014408316748234e-2 + x * (2.162805814835594e-3 + x * 1.133379927271081e-4))))))));

-- The two-sided p-value of x >= 0. Past the two limits it rounds to 1 and to 0, and PostgreSQL would raise an underflow
-- error in computing it. The power of two equals exp(-x^2 / 2), since its factor is 1 / (2 ln 2).
CREATE MACRO _two_sided_p(x) AS
    CASE WHEN x < 1e-17 THEN 1 WHEN x > 3.84e1 THEN 0 ELSE power(2e0, -7.213475204444817e-1 * x * x) * _scaled_tails(x) END;

-- The p-value of z. One side has half of the two-sided value if z lies on that side, and otherwise 1 less that half. So a
-- small p-value never comes from a subtraction.
CREATE MACRO _p_value(z, alternative) AS _let(
    _both_tails := _let(_x := abs(z), _two_sided_p(_x)),
    _by_alternative(alternative, _both_tails, _one_sided_p(z > 0, _both_tails), _one_sided_p(z < 0, _both_tails)));

CREATE MACRO _one_sided_p(is_opposite, both_tails) AS abs(CASE WHEN is_opposite THEN 1 ELSE 0 END - both_tails / 2);

CREATE MACRO _by_alternative(alternative, two_sided, less, greater) AS
    _if_same(alternative, 'two-sided', two_sided, _if_same(alternative, 'less', less, _if_same(alternative, 'greater', greater,
        CASE alternative WHEN 'less' THEN less WHEN 'greater' THEN greater ELSE two_sided END)));
