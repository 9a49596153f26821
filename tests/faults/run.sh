#!/usr/bin/env bash
# Usage: tests/faults/run.sh PRESET KILLS STORM_ROUNDS [MODEL_SEEDS]
# Builds the preset's programs, and runs kills.py, storm.py and both models against them. Any count may be 0.
set -euo pipefail
top=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
preset=$1

"$top/scripts/build" "$preset"
PATH=$top/build/${preset#release}/bin:$PATH
export TSAN_OPTIONS=exitcode=99 PYTHONDONTWRITEBYTECODE=1
unset DIGESTRY_SERVER
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

trial() {
  (($2 > 0)) || return 0
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  printf '%s: ' "$1"
  DIGESTRY_DB=$PWD/index.db /usr/bin/python3 "$top/tests/faults/$1.py" "$2"
}

trial kills "$2"
trial storm "$3"
trial model "${4:-0}"
trial admission_model "${4:-0}"
