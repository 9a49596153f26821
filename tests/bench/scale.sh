#!/usr/bin/env bash
# FILES small files beside a tenth as many, and that tenth in one directory. It needs 5 kB of disk for each file.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
declare -A files=([large]=${FILES:-5000000}) daemons
files[small]=$((files[large] / 10))
files[flat]=${files[small]}

stop_servers() {
  kill "${daemons[@]}" 2>/dev/null || true
  wait
}

# The large tree does not fit in the page cache, so none is read from there.
empty_cache() {
  sync
  if [[ -w /proc/sys/vm/drop_caches ]]; then
    echo 3 >/proc/sys/vm/drop_caches
  else
    echo 'Emptying the page cache takes root, so the smaller trees have an advantage.' >&2
  fi
}

# Usage: for_each_file TREE SCRIPT [RUNS]
# Adds the microseconds of one run, or the median of several, to that tree's column.
for_each_file() {
  timed "${3:-1}" "$2" --shell bash | awk -v files="${files[$1]}" '{ printf "%.1f\n", $1 / files * 1e6 }' >>"$1.column"
}

note_memory() {
  awk '/VmHWM/ { print int($2 / 1024) }' "/proc/${daemons[$1]}/status" >>"$1.column"
}

scan() {
  local db="--db $1.db"
  empty_cache
  for_each_file "$1" "digestry hash $1"
  empty_cache
  start_daemon --db "$1.db"
  for_each_file "$1" "digestry watch $1 $db"
  daemons[$1]=$daemon
  note_memory "$1"
  digestry stop --db "$1.db" >/dev/null
  echo $(($(stat -c %s "$1.db") / files[$1])) >>"$1.column"
  digestry drift --db "$1.db" >/dev/null
  for_each_file "$1" "digestry drift $db" 10
}

# Usage: question NAME WORDS
# TREE in the words stands for either tree.
question() {
  pair "$1" "${files[small]} files" 1.3 20 "digestry ${2//TREE/large} --db large.db" "digestry ${2//TREE/small} --db small.db" -N
}

ask() {
  local file=000/00/artifact-0000042.txt digest
  digest=$(sha256sum "small/$file" | cut -c-64)
  echo "| Question | At ${files[large]} files | Beside | Its time | Ratio | At most |"
  echo '|---|---|---|---|---|---|'
  question 'drift of one path, no daemon' "drift TREE/$file"
  question 'match one path, no daemon' "match TREE/$file"
  for tree in small large flat; do
    start_daemon --db "$tree.db"
    daemons[$tree]=$daemon
    digestry drift --wait 30m --db "$tree.db" >/dev/null
  done
  question 'match a digest' "match sha256:$digest"
  question 'find a digest' "find sha256:$digest"
  question 'drift' drift
  question 'drift of one path' "drift TREE/$file"
  question 'log of one path' "log TREE/$file"
  question 'the last 100 events' 'log --limit 100'
  question 'status' status
}

let_all_drift() {
  local db="--db $1.db"
  mkdir "$1.gone"
  mv "$1"/* "$1.gone"
  digestry drift --wait 30m --db "$1.db" --glob nothing >/dev/null || true
  for_each_file "$1" "[[ \$(digestry drift --format csv $db | grep -c removed) == ${files[$1]} ]]"
  note_memory "$1"
}

generate_files small "${files[small]}" 100
generate_files flat "${files[flat]}" "${files[flat]}"
generate_files large "${files[large]}" 100
for tree in small flat large; do scan "$tree"; done
ask
for tree in small flat large; do let_all_drift "$tree"; done

echo
printf '%s\n' "| | ${files[small]} files | ${files[large]} | Ratio | ${files[flat]} in one directory |" '|---|---|---|---|---|'
printf '%s\n' 'hash, cold cache, µs a file' 'First watch, cold cache, µs a file' "The daemon's peak memory until then, MiB" \
  'Index, bytes a file' 'drift with no daemon, µs a file' 'drift once all are removed, µs a file' \
  "The daemon's peak memory with that, MiB" | paste - {small,large,flat}.column |
  awk -F'\t' '{ printf "| %s | %s | %s | %.2f | %s |\n", $1, $2, $3, $3 / $2, $4 }'
