#!/usr/bin/env bash
# usage: scripts/run.sh [ARGS]
# Sets up on first use and runs `reorder ARGS`. With no arguments, shows the built-in model at work.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/scripts/setup.sh"
reorder="$root/.venv/bin/reorder"
[ $# -eq 0 ] || exec "$reorder" "$@"

english='I think that he will visit the old capital next year .
She bought a book in Kyoto .
The government announced a new plan to cut taxes on Tuesday .'
ordered=$("$reorder" apply <<<"$english")
paste -d '\n' <(sed 's/^/English:        /' <<<"$english") \
  <(sed 's/^/Japanese order: /' <<<"$ordered") /dev/null
