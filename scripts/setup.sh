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

pip_install() {
  if ! .venv/bin/python -m pip install -c constraints.txt "$@" </dev/null >>.venv/install.log 2>&1; then
    tail -n 20 .venv/install.log >&2
    echo "The install failed; its whole log is $root/.venv/install.log" >&2
    exit 1
  fi
}

cd "$root"
stamp=".venv/installed-${extra:-base}"
wanted=$(cat pyproject.toml constraints.txt scripts/setup.sh | cksum)
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
  echo "Installing reorder into .venv. This takes a few minutes, once." >&2
  : >.venv/install.log
  # eflomal's Makefile says -march=native, and that build dies on an older processor which shares
  # .venv or pip's cache. So build it anew, with its other flags alone.
  if [[ ,${extra// /}, =~ ,(align|dev), ]]; then
    MAKEFLAGS='CFLAGS=-Ofast\ -std=gnu99\ -fopenmp' \
      pip_install --force-reinstall --no-deps --no-cache-dir eflomal
  fi
  pip_install -e ".${extra:+[$extra]}"
  .venv/bin/python -m compileall -q reorder >&2 || true  # for a quick start, even under -B
  echo "$wanted" | tee "$stamp" >.venv/installed-base
fi
