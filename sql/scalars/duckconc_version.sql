-- The version of the duckconc functions in force.
-- ways: registered, stored
CREATE MACRO duckconc_version() AS _let(_number := _version(), _number);
