#!/usr/bin/env bash
# usage: scripts/setup.sh [EXTRA,...]
# Makes .venv and installs this checkout in it, with any extras. Does nothing if that is done.
# PYTHON chooses the interpreter.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
extra=${1:-}
python=${PYTHON:-python3}

# An environment holds absolute paths, so one that has moved is made again.
if [ "$(cat "$root/.venv/checkout" 2>/dev/null)" != "$root" ]; then
  if ! "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    echo "reorder needs Python 3.11 or later; install one, and name it in PYTHON if it is not python3" >&2
    exit 2
  fi
  "$python" -m venv --clear "$root/.venv" >&2
  echo "$root" >"$root/.venv/checkout"
fi

stamp="$root/.venv/installed-${extra:-base}"
wanted=$(cat "$root/pyproject.toml" "$root/constraints.txt" | cksum)
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing reorder into .venv. This takes a few minutes, once." >&2
  cd "$root"
  if ! .venv/bin/python -m pip install -c constraints.txt -e ".${extra:+[$extra]}" \
    </dev/null >.venv/install.log 2>&1; then
    tail -n 20 .venv/install.log >&2
    echo "The install failed; its whole log is $root/.venv/install.log" >&2
    exit 1
  fi
  .venv/bin/python -m compileall -q reorder >&2 || true  # for a quick start, even under -B
  echo "$wanted" | tee "$stamp" >.venv/installed-base
fi
