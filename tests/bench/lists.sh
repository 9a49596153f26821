#!/usr/bin/env bash
# Times find --from beside the sqlite3 shell, which imports the same list and joins it to an indexed table of the
# same files. Then times drift before and after the list is revoked. FILES and DIGESTS set the sizes.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
files=${FILES:-100000}
digests=${DIGESTS:-100000}

generate_files store "$files" 100
digestry watch store >/dev/null
find store -type f -exec sha256sum {} + | sed 's/  /,/' >files.csv
sqlite3 peer.db 'CREATE TABLE file (sha256 TEXT, path TEXT)' '.import --csv files.csv file' \
  'CREATE INDEX file_by_sha256 ON file (sha256)'
cat >join.sql <<'SQL'
CREATE TEMP TABLE list (sha256 TEXT);
.import --csv --schema temp list list
SELECT sha256, path FROM temp.list LEFT JOIN file USING (sha256);
SQL

# Usage: write_list ONE_IN. So many of the digests are of files in the store.
write_list() {
  python3 - "$digests" "$1" >list <<'PYTHON'
import random, sys
count, one_in = int(sys.argv[1]), int(sys.argv[2])
with open("files.csv") as files:
    present = [line[:64] for line in files][: count // one_in]
listed = present + [random.randbytes(32).hex() for _ in range(count - len(present))]
print("\n".join(random.sample(listed, count)))
PYTHON
}

write_list 100
pair "find --from, $digests digests, 1% found, no daemon" sqlite3 '' 1 'digestry find --from list' 'sqlite3 peer.db <join.sql'
start_daemon --db "$DIGESTRY_DB"
digestry drift >/dev/null
pair "find --from, $digests digests, 1% found" sqlite3 5 1 'digestry find --from list' 'sqlite3 peer.db <join.sql'
pair 'the same with --json' sqlite3 5 1 'digestry find --from list --json' 'sqlite3 peer.db <join.sql'
row 'drift, nothing revoked' "$(median 'digestry drift')"
row "revoke --from, $digests digests" "$(timed 1 'digestry revoke --from list --reason advisory')"
row "drift, $digests revoked" "$(median 'digestry drift' --ignore-failure)"
digestry revoke --undo --from list >/dev/null
write_list 2
pair "find --from, $digests digests, half found" sqlite3 5 1 'digestry find --from list' 'sqlite3 peer.db <join.sql'
write_list 1
pair "find --from, $digests digests, all found" sqlite3 5 1 'digestry find --from list' 'sqlite3 peer.db <join.sql'
