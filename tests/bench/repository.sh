#!/usr/bin/env bash
# Times indexing a generated repository beside git.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
export GIT_{AUTHOR,COMMITTER}_NAME=Generated GIT_{AUTHOR,COMMITTER}_EMAIL=generated@localhost

generate() {
  git init -q --bare --initial-branch main "$1.git"
  "$checkout/tests/bench/history.sh" "$1" | git -C "$1.git" fast-import --quiet
  git -C "$1.git" repack -adfq
  git clone -q "$1.git" "$1"
}

generate 50000
generate 500
pair 'watch: 50,000 commits' 'git rev-list --objects --all' '' 1 'digestry watch 50000.git' \
  'git -C 50000.git rev-list --objects --all' --prepare 'rm -rf index'
digestry watch 50000.git >/dev/null
digestry watch 500.git --db 500.db >/dev/null
# shellcheck disable=SC2016  # The shell that prepares each run expands it.
pair 'drift after two more commits, no daemon' 'the same on 500 commits' '' 1 'digestry drift' 'digestry drift --db 500.db' \
  --prepare 'for n in 50000 500; do (cd $n; date +%N >d0/new; git add d0; git commit -qm new; git push -q); done'

git -C 50000.git archive --prefix=release/ v25 | tar -x
echo planted >release/planted
digestry match release | grep -q 'Nearest is tag v25' || [[ ${PIPESTATUS[1]} == 0 ]]
row 'match of a tag with one more file, no daemon' "$(median 'digestry match release' -i)"
row 'find of a file, no daemon' "$(median 'digestry find release/d0/e0/f0.c')"
rm -rf index
echo "Peak memory of watch: $(peak_memory digestry watch 50000.git). Index: $(du -m "$DIGESTRY_DB" | cut -f1) MiB."
