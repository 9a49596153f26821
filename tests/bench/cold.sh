#!/usr/bin/env bash
# Hashing files that are not in the page cache, and files on a file system that answers slowly. It has to run as root.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
install_packages fuse3 python3-fusepy
cd "$scratch"

# Usage: both NAME DIR FILES_FOR_EACH_RHASH
both() {
  local rhash="find $2 -type f -print0 | xargs -0 -P16 -n$3 rhash --sha256"
  local cold=(--prepare 'rm -rf index; sync; echo 3 >/proc/sys/vm/drop_caches')
  pair "hash $1" 'rhash --sha256 in 16 processes' 1 1 "digestry hash $2" "$rhash" "${cold[@]}"
  pair "first watch of $1" 'the same' 1 1 "digestry watch $2" "$rhash" "${cold[@]}"
  digestry watch "$2" --db "$2.db" >/dev/null
  pair "drift of $1" 'find, asked for each size' '' 1 "digestry drift --db $2.db" "find $2 -printf %s" "${cold[@]}"
  pair "drift --full of $1" 'rhash --sha256 in 16 processes' 1 1 "digestry drift --full --db $2.db" "$rhash" "${cold[@]}"
}

fetch_tree
echo '| Work | Time | Peer | Its time | Ratio | Target |'
echo '|---|---|---|---|---|---|'
both 'the tree, with a cold cache' tree 2000

generate_files near 3000 100
mkdir far
/usr/bin/python3 "$checkout/tests/bench/slow_mount.py" near far 5 &
stop_servers() { fusermount3 -u "$scratch/far" && wait; }
timeout 10 sh -c 'until mountpoint -q far; do sleep 0.1; done'
both '3,000 small files, 5 ms away' far 50
