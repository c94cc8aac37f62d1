-- The version of the duckconc functions in force.
-- ways: registered, stored
-- example: SELECT duckconc_version()
CREATE MACRO duckconc_version() AS _let(_number := _version(), _number);
