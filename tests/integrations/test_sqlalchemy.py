"""The duckdb+duckconc URL, through SQLAlchemy's own entry points."""

import threading
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal

import duckdb
import pytest
import sqlalchemy as sa
from support import CONFIG, run_code

pytestmark = pytest.mark.filterwarnings("ignore:duckdb-engine doesn't yet support reflection on indices")

PREDS = """CREATE TABLE preds AS SELECT y, p::DOUBLE AS p, g
    FROM (VALUES (0, 0.1, 'a'), (0, 0.4, 'a'), (1, 0.35, 'a'), (1, 0.8, 'a')) AS v(y, p, g)"""
CINDEX = sa.text("SELECT cindex(y, p) FROM preds")


def make_engine(database, read_only=False, **options):
    arguments = {"config": CONFIG, "read_only": read_only}
    return sa.create_engine(f"duckdb+duckconc:///{database}", connect_args=arguments, **options)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "models.duckdb"
    with duckdb.connect(str(path), config=CONFIG) as con:
        con.execute(f"""{PREDS};
            CREATE VIEW scores AS SELECT g, p FROM preds;
            CREATE SCHEMA other;
            CREATE TABLE other.preds (
                cost DECIMAL(9, 2) NOT NULL, seen TIMESTAMP, ok BOOLEAN, kind ENUM('x', 'y'), tags INTEGER[], n UBIGINT
            );
            INSERT INTO other.preds VALUES (1.25, NULL, true, 'x', [1, 2], 7)
        """).fetchall()
    return path


def test_in_memory():
    engine = make_engine(":memory:")
    with engine.begin() as con:
        con.execute(sa.text(PREDS))
    with engine.connect() as con:
        assert con.execute(CINDEX).scalar() == 0.75
        assert con.execute(sa.text("SELECT cindex(y, p, nu := :nu) FROM preds"), {"nu": 1}).scalar() is None
        with pytest.raises(sa.exc.DBAPIError, match="auc: y must be"):
            con.execute(sa.text("SELECT auc(y + 1, p) FROM preds")).fetchall()
    with engine.connect() as con:
        assert con.execute(CINDEX).scalar() == 0.75
    engine.dispose()


@pytest.mark.parametrize("read_only", [False, True])
def test_every_pooled_connection_has_the_functions_and_the_file_is_unwritten(file, read_only):
    before = file.read_bytes()
    engine = make_engine(file, read_only, pool_size=1, max_overflow=2)
    all_connected = threading.Barrier(3, timeout=60)

    def query(_):
        with engine.connect() as con:
            all_connected.wait()
            return con.execute(CINDEX).scalar()

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(query, range(6))) == [0.75] * 6
    engine.dispose()
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


def test_autocommit_survives_an_error_and_the_connections_next_user_gets_transactions(file):
    engine = make_engine(file, pool_size=1, max_overflow=0)
    insert, refused = sa.text("INSERT INTO preds VALUES (1, 0.9, 'b')"), sa.text("SELECT auc(p, y) FROM preds")
    with engine.connect().execution_options(isolation_level="AUTOCOMMIT") as con:
        assert con.get_isolation_level() == "AUTOCOMMIT"
        con.execute(insert)
        with pytest.raises(sa.exc.DBAPIError, match="auc: y must be"):
            con.execute(refused).fetchall()
        con.execute(sa.text("ROLLBACK"))
        con.execute(insert)
    with pytest.raises(sa.exc.DBAPIError, match="auc: y must be"), engine.begin() as con:
        con.execute(insert)
        con.execute(refused).fetchall()
    with engine.connect() as con:
        assert con.execute(sa.text("SELECT count(*) FROM preds WHERE g = 'b'")).scalar() == 2
        with pytest.raises(sa.exc.ArgumentError, match="SERIALIZABLE"):
            engine.dialect.set_isolation_level(con.connection, "SERIALIZABLE")
    engine.dispose()


def test_read_only_in_the_url(file):
    engine = sa.create_engine(f"duckdb+duckconc:///{file}?access_mode=read_only", connect_args={"config": CONFIG})
    with engine.connect() as con:
        assert con.execute(CINDEX).scalar() == 0.75
        with pytest.raises(sa.exc.DBAPIError, match="read-only"):
            con.execute(sa.text("DELETE FROM preds"))
    engine.dispose()


def test_reflection(file):
    engine = make_engine(file, read_only=True)
    inspector = sa.inspect(engine)
    assert inspector.get_table_names("models.main") == ["preds"]
    assert "scores" in inspector.get_view_names()
    assert [column["name"] for column in inspector.get_columns("scores")] == ["g", "p"]
    assert [column["nullable"] for column in inspector.get_columns("preds", "models.other")] == [False] + [True] * 5
    with pytest.raises(sa.exc.NoSuchTableError):
        inspector.get_columns("absent")

    preds = sa.Table("preds", sa.MetaData(), autoload_with=engine)
    other = sa.Table("preds", sa.MetaData(), schema="other", autoload_with=engine)
    assert {column.name: column.type.python_type for column in preds.c} == {"y": int, "p": float, "g": str}
    with engine.connect() as con:
        by_group = sa.select(preds.c.g, sa.func.cindex(preds.c.y, preds.c.p)).group_by(preds.c.g)
        assert con.execute(by_group).fetchall() == [("a", 0.75)]
        assert con.execute(sa.select(sa.func.max(preds.c.p))).scalar() == 0.8
        assert con.execute(sa.select(other)).fetchall() == [(Decimal("1.25"), None, True, "x", [1, 2], 7)]
    engine.dispose()


def test_reflection_of_keys_and_comments():
    engine = make_engine(":memory:")
    with engine.begin() as con:
        con.execute(sa.text("CREATE TABLE models (id INT PRIMARY KEY, name TEXT UNIQUE, CHECK (id > 0))"))
        con.execute(sa.text("CREATE TABLE runs (model INT REFERENCES models (id))"))
        con.execute(sa.text("COMMENT ON TABLE runs IS 'nightly'"))
    metadata = sa.MetaData()
    metadata.reflect(engine)
    models, runs = metadata.sorted_tables
    assert list(models.primary_key) == [models.c.id]
    assert runs.c.model.references(models.c.id)
    assert runs.comment == "nightly"
    assert {sa.UniqueConstraint, sa.CheckConstraint} <= set(map(type, models.constraints))
    engine.dispose()


def test_a_missing_extra_names_the_install_command():
    result = run_code("import sys; sys.modules['duckdb_engine'] = None; import duckconc._integrations.alchemy")
    assert "ImportError" in result.stderr and 'pip install "duckconc[sqlalchemy]"' in result.stderr
