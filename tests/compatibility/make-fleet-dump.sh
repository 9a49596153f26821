#!/usr/bin/env bash
# Usage: make-fleet-dump.sh URL >FILE
# Has three hosts ship to the empty database at URL, and prints it as SQL. A dump is made once, by the programs of
# the release that brings a format, and never again. It takes root, since its roots lie in /digestry-sample.
set -euo pipefail
url=$1
top=/digestry-sample
mkdir "$top"
trap 'rm -r "$top"' EXIT
cd "$top"

for host in a b c; do
  mkdir -p $host/store/lib
  echo app >$host/store/app
  echo lib >$host/store/lib/x.so
  digestry watch $host/store --db $host/index.db >&2
done
echo tampered >b/store/app
rm c/store/lib/x.so
digestry accept store --db c/index.db --reason 'no longer needed' >&2

for host in a b c; do
  digestry drift --db $host/index.db >&2 || true
  digestryd --db $host/index.db --fleet "$url" --host-name $host 2>$host/log &
  until grep -qs 'shipping to the fleet' $host/log; do
    kill -0 $!
    sleep 0.1
  done
  kill $!
  wait
done
pg_dump --no-owner --schema digestry "$url" | grep -vE '^(--|\\(un)?restrict|$)'
