-- The steps that summarise a binary outcome by score, for the AUC and the curves.

-- The two minima of the label let _check_scores notice a group that mixes the codes -1 and 0.
CREATE MACRO _by_score(labelled) AS TABLE
    SELECT _group, _prediction,
           _of_negatives(_weight) AS _negatives, _of_positives(_weight) AS _positives,
           min(_label) AS _lowest_label, min(abs(_label)) AS _lowest_abs_label
    FROM labelled
    GROUP BY _group, _prediction;

CREATE MACRO _of_negatives(amount) AS _total(CASE WHEN _label = 1 THEN 0 ELSE amount END);
CREATE MACRO _of_positives(amount) AS _total(CASE WHEN _label = 1 THEN amount ELSE 0 END);

CREATE MACRO _check_scores() AS _check_classes(_lowest_label, _lowest_abs_label, _negatives + _positives);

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
    WITH _cumulative AS _with_running_sums(scores, NULL, _prediction, _negatives, _negatives_above,
                                 _positives, _positives_above, DESC)
    SELECT _cumulative._group AS _group, _prediction, _negatives, _positives, _negatives_above, _positives_above,
           _all_negatives, _all_positives, _lowest_negative, _lowest_positive
    FROM _cumulative JOIN totals AS _group_totals ON _same_group(_cumulative, _group_totals);

CREATE MACRO _false_positive_rate() AS _share(_negatives_above + _negatives, _all_negatives, _prediction <= _lowest_negative);
CREATE MACRO _true_positive_rate() AS _share(_positives_above + _positives, _all_positives, _prediction <= _lowest_positive);
CREATE MACRO _precision() AS _precision_of(_real(_positives_above + _positives), _negatives_above + _negatives);
