#!/usr/bin/env bash
# Hashing, watching and asking, each beside the fastest peer.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
cores=$(nproc)

hashing() {
  local rhash="find tree -type f -print0 | xargs -0 -P$cores -n2000 rhash --sha256"
  local engine
  declare -A targets=([avx512]=0.7 [sha-ni]=0.85)
  for engine in avx512 sha-ni avx2 openssl; do
    if DIGESTRY_ENGINE=$engine digestry --version >/dev/null 2>&1; then
      DIGESTRY_ENGINE=$engine pair "hash the tree with the engine $engine" 'rhash --sha256 on every core' "${targets[$engine]:-}" 1 \
        'digestry hash tree' "$rhash"
    fi
  done
  head -c 1G /dev/urandom >large
  settle
  pair 'hash 1 GiB: three digests' 'openssl dgst -sha256' 0.9 1 'digestry hash large' 'openssl dgst -sha256 large'
  rm large
}

unpacking() {
  tar -c tree | pigz >tree.tar.gz
  memory=$(mktemp -d -p /dev/shm)
  pair 'hash --unpack the tree as .tar.gz' 'tar xzf to a tmpfs' 0.35 1 'digestry hash --unpack tree.tar.gz' "tar xzf tree.tar.gz -C $memory" \
    --prepare "rm -rf $memory/tree"
  rm -r "$memory" tree.tar.gz
}

verifying() {
  digestry emit sums tree -o sums 2>/dev/null
  digestry emit spdx tree -o spdx 2>/dev/null
  digestry emit eiffel tree --identity pkg:generic/tree -o eiffel 2>/dev/null
  python3 - >cyclonedx <<'PYTHON'
import json
print(json.dumps({"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": [
    {"type": "file", "bom-ref": file["SPDXID"], "name": file["fileName"][2:],
     "hashes": [{"alg": one["algorithm"].replace("SHA", "SHA-"), "content": one["checksumValue"]} for one in file["checksums"]]}
    for file in json.load(open("spdx"))["files"]]}))
PYTHON
  pair 'verify a checksum file' 'hash --alg dirHash' 1.15 1 'digestry verify sums tree' 'digestry hash tree --alg dirHash' -N
  for format in spdx cyclonedx eiffel; do
    pair "verify $format" hash 1.3 1 "digestry verify $format tree" 'digestry hash tree' -N
  done
}

reading_a_revision() {
  pair 'hash --rev the tree, packed' 'git archive' 0.7 1 'digestry hash --rev HEAD git' 'git --git-dir git archive HEAD' -N
}

commit_tree() {
  export GIT_DIR=$scratch/git GIT_WORK_TREE=$scratch/tree
  git init -q
  git -C tree add -Af .
  git -c user.name=bench -c user.email=bench@example.invalid -c gc.auto=0 commit -qm tree
  git repack -adq
  settle
}

scanning() {
  printf '%s\n' "database_in=file:$scratch/aide.db" "database_out=file:$scratch/aide.new" "$scratch/tree sha256+sha1" >aide.conf
  pair 'first watch' 'aide --init' 0.25 1 'digestry watch tree' "aide -c aide.conf -W$cores --init" --prepare 'rm -rf index'
  mv aide.new aide.db
  digestry watch tree >/dev/null
  RUNS=3 pair 'drift --full' 'aide --check' '' 1 'digestry drift --full' "aide -c aide.conf -W$cores --check"
  pair 'first watch --metadata' 'first watch' 1.2 1 'digestry watch tree --metadata --db other/index.db' 'digestry watch tree --db other/index.db' --prepare 'rm -rf other'
  digestry watch tree --metadata --db metadata/index.db >/dev/null
  pair 'drift of that, no daemon' 'drift without --metadata' 1.1 3 'digestry drift --db metadata/index.db' 'digestry drift' -N
}

asking() {
  pair 'drift, no daemon' 'git status' 1 3 'digestry drift' 'git -C tree status' -N
  # Debian's .gitignore ends by ignoring everything, and so spares git the search for added files.
  if grep -qsx '/\*' tree/.gitignore; then
    sed -i '\#^/\*$#d' tree/.gitignore
    digestry accept tree >/dev/null
    settle
    pair 'the same' 'git status that looks for added files' 0.55 3 'digestry drift' 'git -C tree status' -N
    git -C tree checkout -q .gitignore
    digestry accept tree >/dev/null
  fi

  head -c 32 /dev/urandom | base64 >token
  port=$(free_port)
  start_daemon --listen "127.0.0.1:$port" --token-file token
  digestry drift --wait 10m >/dev/null
  pair 'drift with a daemon' 'git status' 0.1 5 'digestry drift' 'git -C tree status' -N

  digestry emit sums tree 2>/dev/null | awk '{ print $1 "," NR }' >sums.csv
  sqlite3 sums.db 'CREATE TABLE file (sha256 TEXT, line)' '.import --csv sums.csv file' 'CREATE INDEX by_sha256 ON file (sha256)'
  digest=$(cut -d, -f1 sums.csv | sort | uniq -u | sed -n 1p)
  pair 'match a digest, with a daemon' 'sqlite3, one indexed select' 1.2 100 "digestry match sha256:$digest" \
    "sqlite3 sums.db \"SELECT line FROM file WHERE sha256 = '$digest'\"" -N

  local sample
  sample=$(find tree -mindepth 3 -type f -name '[A-Za-z]*' -size +1 -print -quit)
  pair 'write a file, then show --alg gitTree' 'git add -A; git write-tree' 0.04 3 \
    "echo edit >>$sample; digestry show tree --alg gitTree" "echo edit >>$sample; git -C tree add -A; git write-tree"
  digestry show tree --alg gitTree | grep -q "$(git write-tree)"
}

# Usage: requests_a_second PORT
requests_a_second() {
  wrk -t1 -c8 -d3s -H "Authorization: Bearer $(<token)" "http://127.0.0.1:$1/v1/match?digest=sha256:$digest" |
    awk '/Non-2xx|Socket errors/ { exit 1 } /^Requests.sec/ { print $2 }'
}

stop_servers() {
  [[ -z ${empty_handler:-} ]] || kill "$empty_handler"
  rm -rf "${memory:-}"
}

serving() {
  cmake --build "$checkout/build" --target empty_handler >&2
  local empty_port round
  empty_port=$(free_port)
  empty_handler "$empty_port" &
  empty_handler=$!
  sleep 1
  curl -fsS -H "Authorization: Bearer $(<token)" "http://127.0.0.1:$port/v1/match?digest=sha256:$digest" | grep -q '"match":true'
  for ((round = 0; round < ${RUNS:-5}; ++round)); do
    requests_a_second "$port" >>served
    requests_a_second "$empty_port" >>served-empty
  done
  awk -v ours="$(middle_line <served)" -v peer="$(middle_line <served-empty)" 'BEGIN {
    printf "| GET /v1/match under wrk | %d a second | an empty Poco handler | %d a second | %.2f | at least 0.4%s |\n",
      ours, peer, ours / peer, (ours / peer >= 0.4 ? "" : ", **missed**") }'
}

fetch_tree
echo '| Work | Time | Peer | Its time | Ratio | Target |'
echo '|---|---|---|---|---|---|'
hashing
verifying
unpacking
scanning
commit_tree
reading_a_revision
asking
serving
echo
echo "The index takes $(du -m "$DIGESTRY_DB" | cut -f1) MiB. Peak memory of hash: $(peak_memory digestry hash tree)."
