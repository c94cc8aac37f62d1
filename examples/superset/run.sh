#!/bin/sh
# Install Superset and duckconc in an environment of their own, then run demo.py there with the same arguments.
# SUPERSET_VENV says where the environment is kept. It is reused by later runs.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../.." && pwd)
venv=${SUPERSET_VENV:-${XDG_CACHE_HOME:-$HOME/.cache}/duckconc/superset}

[ -x "$venv/bin/python" ] || "${PYTHON:-python3}" -m venv "$venv"
if command -v uv >/dev/null; then
    uv pip install --quiet --python "$venv" -r "$here/requirements.txt" -e "$root[sqlalchemy]"
else
    "$venv/bin/python" -m pip install --quiet -r "$here/requirements.txt" -e "$root[sqlalchemy]"
fi
exec "$venv/bin/python" "$here/demo.py" "$@"
