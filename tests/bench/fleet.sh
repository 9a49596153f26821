#!/usr/bin/env bash
# Shipping a journal to PostgreSQL, and asking a fleet of 10 and of 100 hosts. Each host is a real daemon, run
# in turn on one index of 20,000 files.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
chmod 711 .

port=$(free_port)
url=postgresql://owner@127.0.0.1:$port/postgres
"$checkout/tests/support/postgres.sh" pg "$port" 2>postgres.log &
database=$!
stop_servers() {
  kill -QUIT "$database"
  wait "$database" || true
}
until psql -Xc '' "$url" 2>/dev/null; do
  kill -0 "$database"
  sleep 0.1
done

generate_files tree 20000 100
digestry watch tree >/dev/null
digest=$(sha256sum tree/000/00/artifact-0000042.txt | cut -c-64)

# Usage: add_hosts FIRST LAST
# Prints the entries a second of the median host, from the daemon's start to its first report.
add_hosts() {
  local host began
  for host in $(seq -f 'host-%03g' "$1" "$2"); do
    began=$EPOCHREALTIME
    start_daemon --fleet "$url" --host-name "$host"
    until grep -q 'shipping to the fleet' daemon.log; do
      kill -0 "$daemon"
      sleep 0.01
    done
    awk -v began="$began" -v ended="$EPOCHREALTIME" 'BEGIN { print int(20000 / (ended - began)) }'
    kill "$daemon"
    wait "$daemon"
  done | middle_line
}

measure() {
  local question ask="--fleet $url --max-silence 1d"
  add_hosts "$1" "$2"
  psql -Xqc 'VACUUM ANALYZE' -c CHECKPOINT "$url"
  [[ $(digestry find "sha256:$digest" --fleet "$url" --json 2>/dev/null | grep -o '"recorded":true' | wc -l) == "$2" ]]
  for question in "find sha256:$digest" "find sha256:${digest//?/0}" drift status; do
    timed 50 "digestry $question $ask" -N -i --warmup 5 | awk '{ printf "%.1f\n", $1 * 1e3 }'
  done
  timed 1 "digestry fleet compare $ask" -N | awk '{ printf "%.0f\n", $1 * 1e3 }'
  psql -XAtc "SELECT (pg_total_relation_size('digestry.journal') + pg_total_relation_size('digestry.file')) / (20000 * $2)" "$url"
}

printf '%s\n' 'Entries shipped a second' 'find a file that every host has, ms' 'find one that none has, ms' 'drift, ms' \
  'status, ms' 'fleet compare, ms' 'Database, bytes a file' >names
measure 1 10 >few
measure 11 100 >many
echo '| | 10 hosts | 100 hosts | Ratio |'
echo '|---|---|---|---|'
paste names few many | awk -F'\t' '{ printf "| %s | %s | %s | %.2f |\n", $1, $2, $3, $3 / $2 }'
