#!/usr/bin/env bash
# usage: scripts/test.sh [PYTEST ARGS]
# Sets up on first use and runs the tests, on several cores unless you add -n 0.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
scripts/setup.sh dev
exec .venv/bin/python -m pytest -n auto --maxprocesses 4 --dist worksteal "$@"
