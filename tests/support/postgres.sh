#!/usr/bin/env bash
# Usage: postgres.sh DIR PORT [POSTGRES OPTION]...
# Becomes Debian's PostgreSQL on loopback, with its state in DIR, which is set up if it is new. The role "owner"
# is its superuser, and needs no password. The directories above DIR must be open to the user postgres.
set -euo pipefail
programs=$(find /usr/lib/postgresql -name initdb -printf '%h\n' | sort -V | tail -1)
as_server=()
mkdir -p "$1"
if ((EUID == 0)); then
  chown postgres "$1"
  as_server=(setpriv --reuid postgres --regid postgres --init-groups)
fi
cd "$1"
if [[ ! -e PG_VERSION ]]; then
  "${as_server[@]}" "$programs/initdb" -D . --username owner --auth trust --encoding UTF8 --no-locale --no-sync >/dev/null
fi
exec "${as_server[@]}" "$programs/postgres" -D . -h 127.0.0.1 -p "$2" -k '' "${@:3}"
