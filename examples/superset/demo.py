"""Start Apache Superset on loopback, chart cindex by group, check its numbers and take a screenshot.

Use run.sh, which makes the environment that this needs.
"""

import argparse
import json
import math
import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import requests
from playwright.sync_api import sync_playwright

import duckconc

METRIC = "cindex(y, p)"
QUERY = f"SELECT g, {METRIC} AS c FROM preds GROUP BY g"
NOISE = {"boosted trees": 0.4, "linear": 0.9, "rule of thumb": 2.0, "shuffled": 100.0}
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]


def make_data(file: Path) -> dict[str, float]:
    """Write simulated predictions of four models, and return duckconc's own answer to QUERY."""
    random = np.random.default_rng(0)
    y = random.normal(size=5000)
    parts = [pa.table({"g": [name] * len(y), "y": y, "p": random.normal(y, sd)}) for name, sd in NOISE.items()]
    with duckconc.connect(file, config={"autoinstall_known_extensions": False}) as con:
        con.register("simulated", pa.concat_tables(parts))
        con.execute("CREATE TABLE preds AS FROM simulated").fetchall()
        return dict(con.execute(QUERY).fetchall())


@contextmanager
def superset(home: Path, password: str) -> Iterator[str]:
    """Run a fresh Superset with the user admin, and give its address."""
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SUPERSET")} | {
        "SUPERSET_HOME": str(home),
        "SUPERSET_CONFIG_PATH": str(Path(__file__).with_name("superset_config.py")),
        "SUPERSET_SECRET_KEY": secrets.token_urlsafe(42),
        "SCARF_ANALYTICS": "false",
    }
    tools = Path(sys.executable).parent
    log_file = home / "superset.log"
    with log_file.open("w") as log, socket.create_server(("127.0.0.1", 0)) as listener:
        options: dict[str, Any] = {"env": environment, "cwd": home, "stdout": log, "stderr": log, "text": True}
        admin = "fab create-admin --username admin --firstname Demo --lastname Admin --email admin@example.invalid"
        try:
            for command, typed in [("db upgrade", ""), (admin, f"{password}\n" * 2), ("init", "")]:
                print("superset", *command.split()[:2], flush=True)
                # Without a terminal of its own, the password prompt reads standard input.
                arguments: list[str | Path] = [tools / "superset", *command.split()]
                subprocess.run(arguments, input=typed, check=True, start_new_session=True, **options)
            port = listener.getsockname()[1]
            serve: list[str | Path] = [
                tools / "gunicorn",
                f"--bind=fd://{listener.fileno()}",
                "--threads=8",
                "--timeout=300",
                "--no-control-socket",
            ]
            server = subprocess.Popen([*serve, "superset.app:create_app()"], pass_fds=[listener.fileno()], **options)
            listener.close()  # The server has its own copy, on which requests wait until it is ready.
            try:
                yield f"http://127.0.0.1:{port}"
            finally:
                server.terminate()
                server.wait()
        except Exception:
            print(log_file.read_text()[-4000:], file=sys.stderr)
            raise


class Client:
    """Superset's REST API, logged in as admin."""

    def __init__(self, address: str, password: str) -> None:
        self.address = address
        self.session = requests.Session()
        self.session.trust_env = False  # no proxy
        token = self.call("security/login", {"username": "admin", "password": password, "provider": "db"})
        self.session.headers["Authorization"] = f"Bearer {token['access_token']}"
        self.session.headers["X-CSRFToken"] = self.call("security/csrf_token/")["result"]

    def call(self, path: str, body: dict[str, Any] | None = None) -> Any:
        method = "GET" if body is None else "POST"
        response = self.session.request(method, f"{self.address}/api/v1/{path}", json=body, timeout=300)
        if not response.ok:
            raise RuntimeError(f"{path}: {response.status_code} {response.text[:1000]}")
        return response.json()


def make_chart(client: Client, database: int) -> int:
    dataset = client.call("dataset/", {"database": database, "schema": "models.main", "table_name": "preds"})["id"]
    settings = {
        "viz_type": "echarts_timeseries_bar",
        "datasource": f"{dataset}__table",
        "x_axis": "g",
        "metrics": [{"expressionType": "SQL", "sqlExpression": METRIC, "label": METRIC}],
        "show_value": True,
        "y_axis_format": ".3f",
    }
    chart = {
        "slice_name": "C-index by model",
        "viz_type": settings["viz_type"],
        "datasource_id": dataset,
        "datasource_type": "table",
        "params": json.dumps(settings),
    }
    return client.call("chart/", chart)["id"]


def view_chart(address: str, password: str, chart: int, chromium: str, screenshot: Path) -> list[dict[str, Any]]:
    """Open the chart as a user would, save a picture, and return the rows that the browser drew."""
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=chromium, args=QUIET) as browser:
        page = browser.new_page(viewport={"width": 1400, "height": 850})
        page.set_default_timeout(120_000)
        page.goto(f"{address}/login/?next=/health")
        page.fill("#username", "admin")
        page.fill("#password", password)
        page.press("#password", "Enter")
        page.wait_for_url(lambda url: "/login" not in url)
        with page.expect_response(lambda response: "/api/v1/chart/data" in response.url) as data:
            page.goto(f"{address}/explore/?slice_id={chart}")
        if not data.value.ok:
            raise RuntimeError(f"The chart's query failed: {data.value.text()[:1000]}")
        page.wait_for_selector(".chart-container canvas")
        page.wait_for_timeout(3000)  # the bars are animated
        page.screenshot(path=screenshot)
        return data.value.json()["result"][0]["data"]


def check(source: str, found: dict[str, float], expected: dict[str, float]) -> None:
    if found.keys() != expected.keys() or not all(math.isclose(found[g], expected[g], rel_tol=1e-9) for g in found):
        raise RuntimeError(f"{source} gave {found}, but duckconc gives {expected}")
    print(f"{source} agrees with duckconc: {found}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screenshot", type=Path, default=Path("superset.png"), help="default: %(default)s")
    parser.add_argument("--chromium", default="chromium", help="the browser's name or path (default: %(default)s)")
    arguments = parser.parse_args()
    chromium = shutil.which(arguments.chromium)
    if chromium is None:
        parser.error(f"{arguments.chromium} was not found. Install Chromium, or give its path with --chromium.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up as for Ctrl-C

    password = secrets.token_urlsafe()
    with tempfile.TemporaryDirectory(prefix="duckconc-superset-") as folder:
        file = Path(folder, "models.duckdb")
        expected = make_data(file)
        with superset(Path(folder), password) as address:
            client = Client(address, password)
            url = f"duckdb+duckconc:///{file}?access_mode=read_only&autoinstall_known_extensions=false"
            database = client.call("database/", {"database_name": "models", "sqlalchemy_uri": url})["id"]
            rows = client.call("sqllab/execute/", {"database_id": database, "sql": QUERY})["data"]
            check("SQL Lab", {row["g"]: row["c"] for row in rows}, expected)
            rows = view_chart(address, password, make_chart(client, database), chromium, arguments.screenshot)
            check("The chart", {row["g"]: row[METRIC] for row in rows}, expected)
    print(f"Saved {arguments.screenshot}")


if __name__ == "__main__":
    main()
