-- The two sums of sql/steps/moments.sql, from which cpa and normalized_gini are made, over one list of rows.

CREATE MACRO _count_classes(keep, y, p, weight) AS _moments_from_list(keep, _key(y), p, weight, false);
CREATE MACRO _count_losses(keep, y, p, weight) AS _moments_from_list(keep, _loss(y), p, weight, true);

CREATE MACRO _moments_from_list(keep, y, p, weight, by_loss) AS _let(
    _all := _gathered_rows({'p': _key(p), 'y': y, 'weight': _double(weight)}, keep),
    _by_outcome := _ranked_by(_within_limit(_all), 'y'),
    -- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
    _centre := round(list_sum(list_transform(_by_outcome, lambda _ranked: _ranked[1]['weight'] * _ranked[2]['rank']))
                     / list_sum(_field(_all, 'weight')))::BIGINT,
    _scale := _only_if(by_loss, _loss_scale_from_list(_all), NULL),
    _classed := list_transform(_by_outcome, lambda _ranked: {
        'p': _ranked[1]['p'], 'weight': _ranked[1]['weight'], 'class': _ranked[2]['rank'] - _centre,
        'amount': _only_if(by_loss, _scaled_loss(_ranked[1]['y'], _scale['mean'], _scale['lowest'], _scale['highest']),
                           _ranked[2]['rank'] - _centre)}),
    _sums := list_transform(
        [list_transform(list_zip(_classed, _by_outcome), lambda _both: _classed_row(_both[1], _both[2][2])),
         list_transform(_ranked_by(_classed, 'p'), lambda _ranked: _classed_row(_ranked[1], _ranked[2]))],
        lambda _rows: {
            'exact': list_sum(list_transform(_rows, lambda _row: _row['class'] * _row['side']::BIGINT)),
            'weighted': CASE WHEN by_loss OR _is_weighted(_rows) THEN _weighted_moment(_rows) END}),
    struct_concat(_group_checks(_all), {
        'by_p': _moment_of(_sums[2]['exact'], _sums[1]['exact'], _sums[2]['weighted']),
        'by_y': _moment_of(_sums[1]['exact'], _sums[2]['exact'], _sums[1]['weighted'])})
);

-- The mean is taken twice: see _weighted_loss in sql/rules/losses.sql.
CREATE MACRO _loss_scale_from_list(rows) AS _let(
    _first_mean := _mean_loss(rows, 0),
    {'mean': _first_mean + _mean_loss(rows, _first_mean),
     'lowest': list_min(_field(rows, 'y')), 'highest': list_max(_field(rows, 'y'))}
);

CREATE MACRO _mean_loss(rows, centre) AS
    list_sum(list_transform(rows, lambda _row: _weighted_loss(_row['y'], _row['weight'], centre)))
    / list_sum(_field(rows, 'weight'));

CREATE MACRO _classed_row(row, place) AS
    {'weight': row['weight'], 'class': row['class'], 'amount': row['amount'], 'rank': place['rank'], 'side': place['side']};

-- The sum of w_i * w_j * (amount_j - amount_i) over all pairs i < j of the list, less the same over the pairs within a tie.
CREATE MACRO _weighted_moment(rows) AS list_dot_product([1, -1, -1, 1]::DOUBLE[], _sums_of_pairs([
    list_transform(rows, lambda _row: _run_segment(0, _row['weight'], _row['weight'] * _row['amount'])),
    list_transform(rows, lambda _row: _run_segment(0, _row['weight'] * _row['amount'], _row['weight'])),
    list_transform(rows, lambda _row: _run_segment(_row['rank'], _row['weight'], _row['weight'] * _row['amount'])),
    list_transform(rows, lambda _row: _run_segment(_row['rank'], _row['weight'] * _row['amount'], _row['weight']))]));
