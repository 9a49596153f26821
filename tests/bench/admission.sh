#!/usr/bin/env bash
# Times admitting one file to an attested store of 100,000 releases beside one of 1,000. RELEASES sets the first number.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_packages python3-cryptography
cd "$scratch"
releases=${RELEASES:-100000}
openssl genpkey -quiet -algorithm ED25519 -out ci.pem
openssl pkey -in ci.pem -pubout -out ci.pub

# Usage: releases.py DIR FIRST END
# Each release is a folder with a file of its own, a licence that all share, and signed evidence for both.
cat >releases.py <<'PYTHON'
import base64, hashlib, json, pathlib, sys
from cryptography.hazmat.primitives import serialization
key = serialization.load_pem_private_key(pathlib.Path("ci.pem").read_bytes(), None)
for number in range(int(sys.argv[2]), int(sys.argv[3])):
    folder = pathlib.Path(f"{sys.argv[1]}/{number // 100}/{number}")
    folder.mkdir(parents=True)
    files = {"app.bin": b"release %d\n" % number, "LICENSE": b"the licence\n"}
    subjects = [{"name": name, "digest": {"sha256": hashlib.sha256(data).hexdigest()}} for name, data in files.items()]
    payload = json.dumps({"_type": "https://in-toto.io/Statement/v1", "subject": subjects,
                          "predicateType": "https://example.com/built", "predicate": {}}).encode()
    signature = key.sign(b"DSSEv1 28 application/vnd.in-toto+json %d %b" % (len(payload), payload))
    files["app.intoto.jsonl"] = json.dumps({
        "payloadType": "application/vnd.in-toto+json", "payload": base64.b64encode(payload).decode(),
        "signatures": [{"sig": base64.b64encode(signature).decode()}]}).encode()
    for name, data in files.items():
        (folder / name).write_bytes(data)
PYTHON

# Usage: stage.sh STORE WAY
# Makes the next release, and leaves its number in STORE.last. With "imported", its evidence is not to lie in the store.
cat >stage.sh <<'SH'
number=$(($(cat "$1.last") + 1))
echo "$number" >"$1.last"
rm -rf staged "$1.next"
/usr/bin/python3 releases.py staged "$number" $((number + 1))
mv staged/*/* "$1.next"
[ "$2" != imported ] || mv "$1.next/app.intoto.jsonl" "$1.jsonl"
SH

# Usage: admit.sh STORE WAY
cat >admit.sh <<'SH'
set -e
read -r number <"$1.last"
mv "$1.next" "$1/new/$number"
[ "$2" != imported ] || digestry import "$1.jsonl" --key ci.pub --db "$1.db"
digestry match "$1/new/$number" --db "$1.db"
SH

stop_servers() {
  for store in small large; do digestry stop --db "$store.db" >/dev/null 2>&1 || true; done
}

for store in small large; do
  size=$([[ $store == small ]] && echo $((releases / 100)) || echo "$releases")
  /usr/bin/python3 releases.py "$store" 0 "$size"
  mkdir "$store/new"
  echo "$size" >"$store.last"
  settle
  digestry watch "$store" --policy attested --key ci.pub --settle 0s --db "$store.db" >/dev/null
done

# Usage: compare NAME WAY
compare() {
  local round store times
  for ((round = 0; round <= ${RUNS:-10}; ++round)); do
    times=()
    for store in large small; do
      times+=("$(timed 3 "sh admit.sh $store $2" --prepare "sh stage.sh $store $2" --shell=none)")
    done
    ((round == 0)) || echo "${times[*]}"
  done >"$scratch/pairs"
  row_of_pairs "$1" "$((releases / 100)) releases" 1.3
}

echo "| Admitting a release to a store of $releases | digestry | Peer | Its time | Ratio | Target |"
echo "|---|---|---|---|---|---|"
compare "Its evidence beside it, no daemon" beside
compare "Its evidence imported, no daemon" imported
for store in small large; do
  digestry start --db "$store.db" >/dev/null
  digestry drift --db "$store.db" --wait 10m >/dev/null
done
compare "Its evidence beside it, with a daemon" beside
compare "Its evidence imported, with a daemon" imported
