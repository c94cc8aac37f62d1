-- The rules for a loss: an outcome whose size counts, and not only its order.

CREATE MACRO _loss(y) AS _real(_score(y));

CREATE MACRO _check_loss(y) AS
    CASE
        WHEN abs(_double(y)) = _infinity() THEN _refuse_value('y', y, 'finite', 'Cap it, or turn it into NULL to skip such rows')
        WHEN _is_past_doubles(y) THEN _refuse_value('y', y, 'within 2^53 of zero', 'Cast it to DOUBLE')
        ELSE true
    END;

-- The upper limit keeps the sum of weight * y finite.
CREATE MACRO _check_lorenz_loss(y) AS
    CASE WHEN _loss(y) BETWEEN 0 AND 1e140 THEN true
         ELSE _refuse_value('y', y, 'a finite loss from 0 to 1e140', 'Cut it to that range, or filter such rows out') END;

-- Shifting or scaling the losses changes no ratio, so they are centred on their mean. That keeps the terms of heavy rows
-- from cancelling, but only if those rows then lie at exactly zero. So callers take the mean twice, the second time of the
-- distances from the first mean (`centre`), which corrects its rounding.
CREATE MACRO _weighted_loss(y, weight, centre := 0) AS _product(weight, _clamp(y, -1e140, 1e140) - centre);

-- The loss scaled to lie from -1 to 1, so that no sum overflows. Each term is halved, so that no difference overflows
-- either.
CREATE MACRO _scaled_loss(y, mean, lowest, highest) AS
    _ratio(y / 2 - _clamp(mean, lowest, highest) / 2, highest / 2 - lowest / 2);

CREATE MACRO _normalized_gini_of(found) AS _clamp(_ratio(found['by_p'], found['by_y']), -1, 1);
