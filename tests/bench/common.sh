# shellcheck shell=bash
# Sourced by the benchmarks: builds the programs, and gives them a scratch directory and an index there.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/packages.sh
source "$checkout/scripts/packages.sh"
install_packages git hyperfine time
"$checkout/scripts/build" >&2

scratch=$(mktemp -d)
export PATH=$checkout/build/bin:$PATH DIGESTRY_DB=$scratch/index/index.db
unset DIGESTRY_SERVER
trap 'digestry stop >/dev/null; rm -rf "$scratch"' EXIT

# Usage: median COMMAND [HYPERFINE OPTION]...
# Prints the median of the command's times, in seconds, with a warm page cache.
median() {
  hyperfine --style none --warmup 1 --runs "${RUNS:-5}" --export-csv "$scratch/times.csv" "${@:2}" "$1" 2>/dev/null
  awk -F, 'NR == 2 { print $(NF - 4) }' "$scratch/times.csv"
}

# Usage: row NAME SECONDS [PEER SECONDS]
row() {
  awk -v name="$1" -v ours="$2" -v peer="${3:-}" -v theirs="${4:-0}" 'BEGIN {
    printf "| %s | %.3f s |", name, ours
    if (peer == "") print " | | |"; else printf " %s | %.3f s | %.2f |\n", peer, theirs, ours / theirs
  }'
}

peak_memory() {
  command time -f %M -o "$scratch/peak" "$@" >/dev/null 2>&1
  echo "$(($(tail -1 "$scratch/peak") / 1024)) MiB"
}
