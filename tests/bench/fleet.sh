#!/usr/bin/env bash
# Shipping a journal to PostgreSQL, and asking a fleet of 100 and of 1,000 hosts with FILES files each. Two hosts are
# real daemons, and one of those has a drifted file. The others send a copy of the journal and the report of either.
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

files=${FILES:-2000}
generate_files tree "$files" 100
digestry watch tree >/dev/null
digest=$(sha256sum tree/000/00/artifact-0000042.txt | cut -c-64)

# Usage: ship HOST
ship() {
  start_daemon --fleet "$url" --host-name "$1"
  until grep -q 'shipping to the fleet' daemon.log; do
    kill -0 "$daemon"
    sleep 0.01
  done
  kill "$daemon"
  wait "$daemon"
}

# Usage: simulate FIRST LAST
# Every hundredth host has drifted. Prints how many entries a second the database took.
simulate() {
  local host model began=$EPOCHREALTIME
  for ((host = $1; host <= $2; ++host)); do
    model=$( ((host % 100 == 2)) && echo drifted || echo clean)
    echo "SELECT FROM digestry.greet('host-$host');
      INSERT INTO digestry.journal SELECT 'host-$host', 1, sequence, time, event, root, root_name, entry, path, mode, size, sha256,
        sha1, git_blob, actor, note, fact, seal, hash, follows FROM digestry.journal WHERE host = '$model';
      SELECT FROM digestry.host AS model, digestry.report('host-$host', hash, silent_after, roots, problems, findings)
        WHERE model.name = '$model';"
  done | psql -Xq -v ON_ERROR_STOP=1 -o /dev/null "$url"
  awk -v began="$began" -v ended="$EPOCHREALTIME" -v entries=$((($2 - $1 + 1) * files)) 'BEGIN { print int(entries / (ended - began)) }'
}

# Usage: measure FIRST LAST
measure() {
  local question ask=(--fleet "$url" --max-silence 1d)
  simulate "$1" "$2"
  psql -Xqc 'VACUUM ANALYZE' -c CHECKPOINT "$url"
  [[ $(digestry find "sha256:$digest" "${ask[@]}" --json | grep -o '"recorded":true' | wc -l) == "$2" ]]
  [[ $(digestry drift "${ask[@]}" --json | grep -o '"change":"modified"' | wc -l) == $(($2 / 100)) ]]
  [[ $(digestry fleet compare "${ask[@]}" --json | grep -o '"path":' | wc -l) == 1 ]]
  for question in "find sha256:$digest" "find sha256:${digest//?/0}" drift status 'fleet compare'; do
    timed 20 "digestry $question ${ask[*]}" -N -i --warmup 2 | awk '{ printf "%.0f\n", $1 * 1e3 }'
  done
  psql -XAtc "SELECT (sum(pg_total_relation_size(name)) / ($files * $2))::int
              FROM unnest('{digestry.journal, digestry.file, digestry.slice}'::regclass[]) AS name" "$url"
}

ship clean
echo drift >>tree/000/00/artifact-0000007.txt
digestry drift >/dev/null || true
ship drifted
printf '%s\n' 'Entries taken in a second' 'find a file that every host has, ms' 'find one that none has, ms' 'drift, ms' \
  'status, ms' 'fleet compare, ms' 'Database, bytes a file' >names
measure 3 100 >few
measure 101 1000 >many
echo '| | 100 hosts | 1,000 hosts | Ratio |'
echo '|---|---|---|---|'
paste names few many | awk -F'\t' '{ printf "| %s | %s | %s | %.2f |\n", $1, $2, $3, $3 / $2 }'
