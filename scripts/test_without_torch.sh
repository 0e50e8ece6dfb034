#!/usr/bin/env bash
# usage: scripts/test_without_torch.sh
# Installs a wheel for applying only, in a new environment outside the checkout, and tries it.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
unset PYTHONPATH PYTHONDONTWRITEBYTECODE NUMBA_CACHE_DIR  # the size counts what a run leaves

fail() {
  echo "without torch: $1" >&2
  exit 1
}

# A copy is built, so that files left by an earlier build cannot get into the wheel.
mkdir source
cp -r "$root"/{pyproject.toml,README.md,LICENSE,reorder,conf,checkpoints} source
"${PYTHON:-python3}" -m venv env
{
  env/bin/pip wheel --no-deps --wheel-dir wheel ./source &&
    env/bin/pip install --no-deps --no-compile -r "$root/requirements-apply.txt" wheel/*.whl
} >install.log 2>&1 || fail "the install failed: $(tail -n 20 install.log)"
rm -r source

env/bin/python -c 'import torch' 2>/dev/null && fail "torch is installed"
# pip may miss only what is left out on purpose.
lacking=$(env/bin/pip check | grep -Ev '^(reorder|sacremoses|xopen) .* requires (torch|pytorch-lightning|hydra-core|omegaconf|click|isal|zlib-ng),' || true)
[ -z "$lacking" ] || fail "requirements-apply.txt lacks something: $lacking"

ordered=$(echo 'She bought a book in Kyoto.' | env/bin/reorder apply --tokenize -m en-ko)
[ "$ordered" = 'She Kyoto in book a bought .' ] || fail "apply gave: $ordered"
raw=$(echo 'The cat ate fish.' | env/bin/reorder apply --tokenize --output same -m en-ar)
[ "$raw" = 'Ate the cat fish.' ] || fail "apply --output same gave: $raw"
[[ $(env/bin/reorder models --all) == *en-ko* ]] || fail "models does not list en-ko"
[[ $(env/bin/reorder train 2>&1 || true) == *"pip install 'torch"* ]] || fail "train names no cure"

# The files' own sizes. What they take on disk depends on the file system's blocks.
megabytes=$(($(find env -type f -exec cat {} + | wc -c) / 1000000))
[ "$megabytes" -lt 350 ] || fail "the environment takes $megabytes MB"
echo "without torch: apply and models work, in $megabytes MB; du says $(du -sh env | cut -f1)"
