#!/usr/bin/env bash
# usage: scripts/gather_wheels.sh [PYTHON VERSION] [MORE PACKAGES]
# Puts into .wheels what scripts/gpu_check.sh needs on an x86 Linux node that has torch, Lightning,
# transformers, numba, sentencepiece and pytest. The version is that node's, by default 3.12.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
version=${1:-3.12}
pip=("${PYTHON:-python3}" -m pip -q)
platforms=(--platform manylinux2014_x86_64)
for glibc in 17 24 27 28 34; do platforms+=(--platform "manylinux_2_${glibc}_x86_64"); done
rm -rf .wheels
"${pip[@]}" download --no-deps --only-binary=:all: --python-version "$version" "${platforms[@]}" \
  -c constraints.txt -d .wheels \
  backports.zstd boltons cloudpickle conllu hydra-core iso639-lang joblib omegaconf sacremoses \
  sentencex torch-struct xopen "${@:2}"
# Hydra's parser needs this version, which has no wheel.
"${pip[@]}" wheel --no-deps -c constraints.txt -w .wheels 'antlr4-python3-runtime==4.9.*'
