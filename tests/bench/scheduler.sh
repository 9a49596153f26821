#!/usr/bin/env bash
# How soon a small change is journalled while much is being hashed, and what an idle daemon with many roots costs.
# MIB (8192), ROOTS (1000) and IDLE_SECONDS (300, so that every root is swept once) set the sizes.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
mib=${MIB:-8192} roots=${ROOTS:-1000} idle_seconds=${IDLE_SECONDS:-300}

# Usage: report NAME FIGURE UNIT TARGET
report() {
  awk -v name="$1" -v figure="$2" -v unit="$3" -v target="$4" \
    'BEGIN { printf "| %s | %.3g%s | %s%s%s |\n", name, figure, unit, target, unit, figure <= target ? "" : ", **missed**" }'
}

start_afresh() {
  rm -rf index
  start_daemon "$@"
}

# Usage: small_change FILES
# Moves that many sparse files into a root, and changes a small one again and again until they are all in the index.
# It reads the index itself, since a question would make the daemon look.
small_change() {
  mkdir root upload
  echo 0 >root/small
  start_afresh
  digestry watch root >/dev/null
  seq -f 'upload/%.0f' "$1" | xargs truncate -s "$((mib * 1024 / $1))K"
  slowest=$(
    python3 - "$DIGESTRY_DB" "$1" <<'PYTHON'
import os, sqlite3, sys, time
index, files = sqlite3.connect(f"file:{sys.argv[1]}?mode=ro", uri=True), int(sys.argv[2])
def number(query):
    return index.execute(query).fetchall()[0][0]
small = number("SELECT id FROM entry")
rows_of_small = f"SELECT count(*) FROM journal WHERE entry = {small}"
os.rename("upload", "root/upload")
delays = []
while not delays or number("SELECT files FROM root") <= files:
    time.sleep(0.1)
    rows, began = number(rows_of_small), time.monotonic()
    with open("next", "w") as file:
        file.write(str(began))
    os.rename("next", "root/small")
    while number(rows_of_small) == rows:
        time.sleep(0.005)
    delays.append(time.monotonic() - began)
print(max(delays))
PYTHON
  )
  report "Slowest small change while $mib MiB in $1 file(s) are hashed" "$slowest" " s" 1
  digestry stop >/dev/null
  rm -rf root
}

processor_ticks() {
  awk '{ print $14 + $15 }' "/proc/$daemon/stat"
}

# Usage: many_roots directory|work-tree
many_roots() {
  local n before threads=0
  mkdir -p roots/0/sub
  echo 0 | tee roots/0/a >roots/0/sub/b
  if [[ $1 == work-tree ]]; then
    git init -q --template= roots/0
    git -C roots/0 add .
    git -C roots/0 -c user.name=bench -c user.email=bench@example.org commit -qm first
  fi
  for ((n = 1; n < roots; ++n)); do
    cp -r roots/0 "roots/$n"
  done
  settle
  start_afresh roots/*
  digestry drift --wait 10m >/dev/null
  [[ $(digestry status --json | grep -o '"state":"watching"' | wc -l) == "$roots" ]]
  sleep 10
  before=$(processor_ticks)
  for ((n = 0; n < idle_seconds; ++n)); do
    threads=$(awk -v most="$threads" '/^Threads:/ { print ($2 > most ? $2 : most) }' "/proc/$daemon/status")
    sleep 1
  done
  report "Most threads with $roots roots of the kind $1" "$threads" "" 64
  report "Share of a core when idle" \
    "$(awk "BEGIN { print 100 * ($(processor_ticks) - $before) / $(getconf CLK_TCK) / $idle_seconds }")" "%" 1
  digestry stop >/dev/null
  rm -rf roots
}

echo '| Measure | Result | At most |'
echo '|---|---|---|'
for files in 1 64 $((mib / 2)); do
  small_change "$files"
done
many_roots directory
many_roots work-tree
