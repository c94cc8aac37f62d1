-- An argument that was left out is told by its type; _narrow in duckconc/_catalog.py gives the defaults those types.
CREATE MACRO _is_default(x, value) AS _type_matches(x, 'ENUM\(.{value}.\)|STRUCT\(_duckconc_one INTEGER\)');
