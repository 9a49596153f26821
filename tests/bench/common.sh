# shellcheck shell=bash
# Sourced by the suites of scripts/bench: gives them the programs, and a scratch directory with an index.

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
# shellcheck source=scripts/packages.sh
source "$checkout/scripts/packages.sh"

scratch=$(mktemp -d)
export PATH=$checkout/build/bin:$PATH DIGESTRY_DB=$scratch/index/index.db
unset DIGESTRY_SERVER

# A suite that starts servers redefines this.
stop_servers() { :; }
trap 'digestry stop >/dev/null || true; stop_servers; rm -rf "$scratch"' EXIT

# Puts a copy of the tree to measure on at $scratch/tree.
fetch_tree() {
  if [[ -n ${TREE:-} ]]; then
    cp -a -- "$TREE" "$scratch/tree"
  else
    install_packages linux-source-6.1 xz-utils
    mkdir "$scratch/tree"
    tar -xf /usr/src/linux-source-6.1.tar.xz -C "$scratch/tree" --strip-components 1
  fi
  settle
}

# Usage: generate_files DIR FILES FILES_IN_A_DIRECTORY
# Each file has other bytes, about 200 of them.
generate_files() {
  python3 - "$@" <<'PYTHON'
import os, sys
top, files, width = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
for number in range(files):
    directory = f"{top}/{number // width // 100:03}/{number // width % 100:02}"
    if number % width == 0:
        os.makedirs(directory)
    with open(f"{directory}/artifact-{number:07}.txt", "w") as file:
        file.write(f"artifact {number:07}\n" * 12)
PYTHON
  settle
}

# Lets the disk catch up, and new files grow old enough for their stamps to be trusted.
settle() {
  sync -f "$scratch"
  sleep 3
}

# Usage: timed RUNS COMMAND [HYPERFINE OPTION]...
# Prints the median of the command's times, in seconds.
timed() {
  hyperfine --style none --runs "$1" --export-csv "$scratch/times.csv" "${@:3}" "$2" 2>"$scratch/hyperfine.log" ||
    { cat "$scratch/hyperfine.log" >&2 && return 1; }
  awk -F, 'NR == 2 { print $(NF - 4) }' "$scratch/times.csv"
}

# Usage: median COMMAND [HYPERFINE OPTION]...
# The same with a warm page cache, over RUNS runs.
median() {
  timed "${RUNS:-5}" "$1" --warmup 1 "${@:2}"
}

# Prints the median, the least and the greatest of the numbers on its input.
spread() {
  sort -g | awk '{ line[NR] = $0 } END { print (line[int((NR + 1) / 2)] + line[int(NR / 2) + 1]) / 2, line[1], line[NR] }'
}

middle_line() {
  spread | cut -d' ' -f1
}

# Usage: row NAME SECONDS [PEER SECONDS TARGET RATIO LEAST GREATEST]
row() {
  awk -v name="$1" -v ours="$2" -v peer="${3:-}" -v theirs="${4:-0}" -v target="${5:-}" -v ratio="${6:-}" \
    -v least="${7:-}" -v greatest="${8:-}" '
    function time(seconds) { return seconds < 0.1 ? sprintf("%.3g ms", seconds * 1000) : sprintf("%.2f s", seconds) }
    function figure(number) { return sprintf(number < 0.1 ? "%.3f" : "%.2f", number) }
    BEGIN {
      printf "| %s | %s |", name, time(ours)
      if (peer == "") { print " | | |"; exit }
      printf " %s | %s | %s (%s to %s) |", peer, time(theirs), figure(ratio), figure(least), figure(greatest)
      print target == "" ? "" : " " target (ratio + 0 <= target + 0 ? "" : ", **missed**") " |"
    }'
}

# Usage: pair NAME PEER_NAME TARGET RUNS_IN_A_TURN OURS PEER [HYPERFINE OPTION]...
# The two commands take turns, so that a machine that slows down slows both. After one pair to warm up, the ratio
# is the median of those of RUNS pairs, with their range.
pair() {
  local round ours peer
  for ((round = 0; round <= ${RUNS:-10}; ++round)); do
    ours=$(timed "$4" "$5" "${@:7}")
    peer=$(timed "$4" "$6" "${@:7}")
    ((round == 0)) || echo "$ours $peer"
  done >"$scratch/pairs"
  row_of_pairs "$1" "$2" "$3"
}

# Usage: row_of_pairs NAME PEER_NAME TARGET
# Each line of $scratch/pairs has our time and the peer's.
row_of_pairs() {
  local ratios
  read -ra ratios < <(awk '{ print $1 / $2 }' "$scratch/pairs" | spread)
  row "$1" "$(cut -d' ' -f1 "$scratch/pairs" | middle_line)" "$2" "$(cut -d' ' -f2 "$scratch/pairs" | middle_line)" "$3" "${ratios[@]}"
}

peak_memory() {
  command time -f %M -o "$scratch/peak" "$@" >/dev/null 2>&1
  echo "$(($(tail -1 "$scratch/peak") / 1024)) MiB"
}

free_port() {
  python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

# Usage: start_daemon [OPTION]...
# Sets $daemon, and returns once that answers.
start_daemon() {
  : >"$scratch/daemon.log"
  digestryd "$@" 2>>"$scratch/daemon.log" &
  daemon=$!
  until grep -qs 'listens at' "$scratch/daemon.log"; do
    kill -0 "$daemon"
    sleep 0.01
  done
}
