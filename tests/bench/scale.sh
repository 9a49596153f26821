#!/usr/bin/env bash
# A million small files beside a hundred thousand, one huge directory, and a cold page cache.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"

cpu_ticks() {
  awk '{ print $14 + $15 }' "/proc/$daemon/stat"
}

# Some virtual machines drop cached pages that have lain idle, so one pass may not be enough.
warm_up() {
  for _ in {1..10}; do
    command time -f %I -o blocks-read digestry hash "$1" >/dev/null
    (($(<blocks-read) > 1000)) || return 0
  done
  echo "$1 does not stay in the page cache, so its times include the disk." >&2
}

# Usage: measure FILES FILES_IN_A_DIRECTORY
# Writes one column of the table, a figure a line.
measure() {
  local tree=tree-$1 ticks digest
  generate_files "$tree" "$1" "$2"
  digest=$(sha256sum "$tree/000/00/artifact-0000042.txt" | cut -c-64)
  per_file() { awk -v files="$1" '{ printf "%.1f\n", $1 / files * 1e6 }'; }
  milliseconds() { awk '{ printf "%.2f\n", $1 * 1e3 }'; }

  warm_up "$tree"
  median "digestry hash $tree" | per_file "$1"
  median "digestry watch $tree" --prepare 'rm -rf index' | per_file "$1"
  median 'digestry drift' | per_file "$1"
  rm -rf index
  start_daemon "$tree"
  digestry show --wait 10m "$tree" >/dev/null
  timed 300 "digestry match sha256:$digest" -N --warmup 20 | milliseconds
  timed 300 "digestry find sha256:$digest" -N --warmup 20 | milliseconds
  timed 300 'digestry drift' -N --warmup 20 | milliseconds
  digestry drift --sweep >/dev/null
  awk '/VmHWM/ { print int($2 / 1024) }' "/proc/$daemon/status"
  ticks=$(cpu_ticks)
  sleep 10
  awk -v ticks="$(($(cpu_ticks) - ticks))" -v hertz="$(getconf CLK_TCK)" 'BEGIN { printf "%.1f\n", ticks / hertz * 10 }'
  digestry stop >/dev/null
  echo $(($(stat -c %s "$DIGESTRY_DB") / $1))
  rm -rf index "$tree"
}

printf '%s\n' 'hash, µs a file' 'first watch, µs a file' 'drift with no daemon, µs a file' 'match a digest, ms' \
  'find a digest, ms' 'drift with a daemon, ms' "The daemon's peak memory, MiB" 'Idle, % of a core' 'Index, bytes a file' >names
measure 100000 100 >small
measure 1000000 100 >large
measure 500000 500000 >flat
echo '| | 100,000 files | 1,000,000 | Ratio | 500,000 in one directory |'
echo '|---|---|---|---|---|'
paste names small large flat |
  awk -F'\t' '{ printf "| %s | %s | %s | %s | %s |\n", $1, $2, $3, (NR <= 6 ? sprintf("%.2f", $3 / $2) : ""), $4 }'

echo
if [[ ! -w /proc/sys/vm/drop_caches ]]; then
  echo 'The cold cache is left out: emptying it takes root.'
  exit
fi
fetch_tree
digestry watch tree >/dev/null
cold=(--prepare 'sync; echo 3 >/proc/sys/vm/drop_caches')
echo '| With a cold cache | Time | Peer | Its time | Ratio |'
echo '|---|---|---|---|---|'
pair 'hash the tree' 'rhash --sha256 on every core' '' 1 'digestry hash tree' \
  "find tree -type f -print0 | xargs -0 -P$(nproc) -n2000 rhash --sha256" "${cold[@]}"
pair 'drift, no daemon' 'find -size, which only takes stamps' '' 1 'digestry drift' 'find tree -size +1G' "${cold[@]}"
