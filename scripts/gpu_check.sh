#!/usr/bin/env bash
# usage: scripts/gpu_check.sh [--toy] [-o REPORT]
# Checks and times all that runs on a GPU, with no network. --toy takes the same steps on the CPU.
# It adds any wheels that scripts/gather_wheels.sh left in .wheels. PYTHON names the interpreter.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
python=${PYTHON:-$([ -x "$root/.venv/bin/python" ] && echo "$root/.venv/bin/python" || echo python3)}
site=$(mktemp -d)
trap 'rm -rf "$site"' EXIT
if ! "$python" -P -c 'import reorder.conf' 2>/dev/null; then
  "$python" -m pip install -q --no-index --no-deps --no-compile --target "$site" "$root"/.wheels/*.whl
  # The clone's own package, with its two folders where an install puts them.
  cp -r "$root/reorder" "$site"
  ln -s "$root/conf" "$root/checkpoints" "$site/reorder"
fi
ln -s "$root/tests" "$site"
export PYTHONPATH=$site:$root/scripts${PYTHONPATH:+:$PYTHONPATH} HF_HUB_OFFLINE=1
export PYTHONWARNINGS='error:the Triton chart failed' PYTHONSAFEPATH=1 PYTHONUNBUFFERED=1
"$python" -m gpu_check "$@"
