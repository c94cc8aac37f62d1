-- A binary outcome, summarised by score.

CREATE MACRO _by_score(labelled) AS TABLE
    SELECT _group, _prediction,
           _total(CASE WHEN _label = 1 THEN 0 ELSE _weight END) AS _negatives,
           _total(CASE WHEN _label = 1 THEN _weight ELSE 0 END) AS _positives,
           min(_label) AS _lowest_label, min(abs(_label)) AS _least_label
    FROM labelled
    GROUP BY _group, _prediction;

CREATE MACRO _check_scores() AS _check_classes(_lowest_label, _least_label, _negatives + _positives);

-- Each group's totals, once its labels and weights have passed the checks.
CREATE MACRO _class_totals(scores) AS TABLE
    SELECT _group, _total(_negatives) AS _all_negatives, _total(_positives) AS _all_positives,
           min(CASE WHEN _negatives > 0 THEN _prediction END) AS _lowest_negative,
           min(CASE WHEN _positives > 0 THEN _prediction END) AS _lowest_positive
    FROM scores
    GROUP BY _group
    HAVING _check_scores();

-- Each score with the weight of the negatives and the positives above it, beside its group's totals.
CREATE MACRO _curve_points(scores, totals) AS TABLE
    WITH _passed AS _running(scores, NULL, _prediction, _negatives, _negatives_above, _positives, _positives_above, DESC)
    SELECT _passed._group AS _group, _prediction, _negatives, _positives, _negatives_above, _positives_above,
           _all_negatives, _all_positives, _lowest_negative, _lowest_positive
    FROM _passed JOIN totals AS _whole_group ON _same_group(_passed, _whole_group);

-- The share of a class's weight that has been passed: exactly 1 from its lowest score on, and NULL if it has none.
CREATE MACRO _share(passed, total, lowest) AS
    CASE WHEN _prediction <= lowest THEN 1 ELSE _within(_ratio(_real(passed), total), 0, 1) END;

CREATE MACRO _false_positive_rate() AS _share(_negatives_above + _negatives, _all_negatives, _lowest_negative);
CREATE MACRO _true_positive_rate() AS _share(_positives_above + _positives, _all_positives, _lowest_positive);
