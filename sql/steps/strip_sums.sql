-- The macros that counting by strips uses on both DuckDB and Spark. See duckconc/_strips.

-- Names what the kernels are to count. The only other name that they take is 'classes', for CPA.
CREATE MACRO _which_pairs(with_tied_y) AS _only_if(with_tied_y, 'all pairs', 'comparable pairs');

-- The columns of a counting step, from each group's options and the sums of its kernels.
CREATE MACRO _from_strip_sums(source, counts) AS _if_same(counts, 'classes',
    (SELECT _group, _unrounded(by_p, by_y, rises, falls) AS _by_p, by_y AS _by_y FROM source),
    (SELECT _group, _n, _drop_ties, _real(_oriented(_reverse, concordant, discordant)) AS _concordant,
            _real(_oriented(_reverse, discordant, concordant)) AS _discordant,
            _real(tied_p) AS _tied_p, _real(tied_y) AS _tied_y, _real(tied_both) AS _tied_both
     FROM source));
