#!/usr/bin/env bash
# usage: scripts/run.sh [ARGS]
# Sets up on first use and runs `reorder ARGS`. With no arguments, shows the built-in model at work.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
"$root/scripts/setup.sh"
reorder="$root/.venv/bin/reorder"
[ $# -eq 0 ] || exec "$reorder" "$@"

english='She bought a book in Kyoto .
The temple was built by a monk in 1397 .
I think that he will visit the old capital next year .
We will meet at the station after lunch .'
ordered=$("$reorder" apply <<<"$english")
paste -d '\n' <(sed 's/^/English:        /' <<<"$english") \
  <(sed 's/^/Japanese order: /' <<<"$ordered") /dev/null
