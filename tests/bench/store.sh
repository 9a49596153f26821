#!/usr/bin/env bash
# Usage: tests/bench/store.sh DIR
# Times hashing, watching and asking on a copy of DIR, beside coreutils and git.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

cp -a -- "${1:?Name a directory to measure on}" "$scratch/tree"
cd "$scratch"
sample=$(find tree -type f -name '[A-Za-z]*' -size +1 -print -quit)
export GIT_DIR=$scratch/git GIT_WORK_TREE=$scratch/tree
git init -q
git -C tree add -Af .

sums=$(median "find tree -type f -print0 | xargs -0 -P $(nproc) -n 2000 sha256sum")
row 'hash: dirHash, gitTree and SPDX code' "$(median 'digestry hash tree')" 'sha256sum on every core' "$sums"
row 'watch: the first scan' "$(median 'digestry watch tree' --prepare 'rm -rf index')" 'sha256sum on every core' "$sums"
status=$(median 'git -C tree diff-files')
row 'drift, no daemon' "$(median 'digestry drift')" 'git diff-files' "$status"

digestry start >/dev/null
digestry drift --wait 10m >/dev/null
edit="echo edit >>$sample"
row 'drift after one edit' "$(median 'digestry drift' -i --prepare "$edit")" 'git diff-files' "$status"
row 'match of the edited file' "$(median "digestry match $sample" -i --prepare "$edit")"
row 'show --alg gitTree after one edit' "$(median 'digestry show --alg gitTree tree' --prepare "$edit")" \
  'git add -A, write-tree' "$(median 'git -C tree add -Af . && git write-tree' --prepare "$edit")"
row 'show after one edit: all three digests' "$(median 'digestry show tree' --prepare "$edit")"

git -C tree add -Af .
digestry show --alg gitTree tree | grep -q "$(git write-tree)"
echo "The root's gitTree equals git's."
digestry stop >/dev/null
echo "Index: $(du -m "$DIGESTRY_DB" | cut -f1) MiB. Peak memory of hash: $(peak_memory digestry hash tree)."

rm -rf index
peak_memory digestryd tree >daemon-peak &
until digestry status --json | grep -q '"daemon":true'; do :; done
digestry show --wait 10m tree >/dev/null
digestry stop >/dev/null
wait
echo "Peak memory of the daemon, through a first scan and show: $(<daemon-peak)."
