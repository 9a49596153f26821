#!/usr/bin/env bash
# Runs each command at a usual size and at ten times that, along each thing that can grow. The sizes take turns.
# ALONG names some of those things, such as ALONG='refs forks'. Hosts are in fleet.sh.
# shellcheck disable=SC2016  # The steps are expanded by the shell that runs them.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"
export DIGESTRY_DB=index/index.db GIT_CONFIG_GLOBAL=/dev/null
export GIT_{AUTHOR,COMMITTER}_NAME=Generated GIT_{AUTHOR,COMMITTER}_EMAIL=generated@localhost
openssl genpkey -quiet -algorithm ED25519 -out key.pem
fresh='rm -rf index'
restored='rm -rf index; cp -r saved index'

# Usage: both SCRIPT
# Runs it for each size, in that size's directory and with the size in $n.
both() {
  local n
  for n in "${sizes[@]}"; do
    (cd "$n" && eval "$1") >/dev/null
  done
  settle
}

# Usage: step EXIT WORDS [PREPARATION]
step() {
  local round n
  for ((round = 0; round < ${RUNS:-3}; ++round)); do
    for n in "${sizes[@]}"; do
      timed 1 "cd $n; command time -qf %M -o ../peak-$n digestry $2; test \$? = $1" --shell bash --prepare "cd $n; ${3:-:}" ||
        { echo "With $n, this did not exit $1: digestry $2" >&2 && return 1; }
    done | paste -s
  done | awk '{ print $2, $1 }' >pairs
  echo "$(row_of_pairs "$situation: \`$2\`" "${sizes[0]}" 12)" \
    "$(($(<"peak-${sizes[0]}") / 1024)) to $(($(<"peak-${sizes[1]}") / 1024)) |"
}

along_files() {
  local format
  both 'generate_files tree $n 100; cp -r tree copy; tar -czf tree.tgz tree'
  step 0 'hash tree --files --json'
  step 0 'hash --unpack tree.tgz'
  step 0 'diff tree copy'
  for format in sums spdx intoto 'eiffel --identity pkg:generic/tree@1'; do
    step 0 "emit $format tree -o evidence" 'rm -f evidence'
    step 0 'verify evidence tree'
  done
  step 0 'import evidence' "$fresh"
  step 0 'match tree/000/00/artifact-0000042.txt --identity pkg:generic/tree@1'
  step 0 'record tree --identity pkg:generic/tree@1' "$fresh"
  step 0 'match copy'
  step 0 'watch tree' "$fresh"
  step 0 'match copy'
  step 0 'drift'
  step 0 'drift --full'
  step 0 'show tree'
  step 0 'index backup backup.db' 'rm -f backup.db'
  step 0 'unwatch tree' '[[ -e saved ]] || cp -r index saved; '"$restored"
  situation='files, all changed'
  both 'find tree -type f -exec truncate -s +1 {} +'
  step 1 'diff tree copy'
  step 1 'verify evidence tree'
  step 1 'drift --json' "$restored"
  step 1 'drift --format junit'
  step 1 'drift --format html'
  step 1 'drift --until 0s'
  step 1 'report --since 1h'
  step 1 'match tree'
  step 0 'accept tree' "$restored"
  situation='files, all moved'
  both 'rm -r tree; mkdir tree; cp -r copy tree/moved'
  step 1 'diff tree copy'
  step 1 'drift' "$restored"
  step 1 'drift --until 0s'
  step 0 'accept tree' "$restored"
}

along_metadata() {
  both 'generate_files tree $n 10'
  step 0 'watch tree --metadata' "$fresh"
  step 0 'drift'
  both 'cp -r index saved; chmod -R g+w,o-r tree'
  step 1 'drift' "$restored"
  step 0 'accept tree' "$restored"
}

along_revocations() {
  both 'generate_files tree $n 100; find tree -type f -exec sha256sum {} + >list; digestry watch tree; cp -r index saved'
  step 0 'find --from list'
  step 0 'revoke --from list --reason advisory' "$restored"
  step 0 'revoke --list'
  step 1 'drift'
  step 1 'match tree/000/00/artifact-0000042.txt'
  step 0 'revoke --undo --from list' '[[ -e revoked ]] || cp -r index revoked; rm -r index; cp -r revoked index'
}

# Each has signed provenance beside it.
along_releases() {
  openssl pkey -in key.pem -pubout -out key.pub
  both 'for i in $(seq $n); do mkdir -p "store/$i"; echo "$i" >"store/$i/app"
          (cd "store/$i"; digestry emit intoto app --key "$scratch/key.pem" -o app.intoto.jsonl); done
        mkdir empty; echo text >empty/README'
  step 0 'import store/*/*.jsonl --key ../key.pub' "$fresh"
  step 0 'match store/7/app'
  both 'rm -r index; digestry watch empty --policy attested --key ../key.pub --settle 0s; cp -r index saved; mv store empty'
  step 0 'drift' "$restored"
  step 0 'match empty/store/7'
  step 0 'report --since 1h'
  step 0 'index check'
}

along_packages() {
  both 'python3 "$checkout/tests/bench/small_packages.py" $n'
  step 0 'verify package-lock.json archives'
  step 0 'verify package-lock.json node_modules --packages archives'
  step 0 'import package-lock.json' "$fresh"
  step 0 'verify apt/Packages apt'
  step 0 'watch apt --layout apt' "$fresh"
  step 0 'drift'
  both 'mkdir -p deb/DEBIAN; cp -r node_modules deb
        printf "%s\n" "Package: all" "Version: 1" "Architecture: all" "Maintainer: none" "Description: all" >deb/DEBIAN/control
        dpkg-deb -Zgzip -b deb all.deb'
  step 0 'hash --unpack all.deb'
}

stop_servers() {
  [[ -z ${site_server:-} ]] || kill "$site_server"
}

along_sites() {
  local site
  site=127.0.0.1:$(free_port)
  install_packages nginx-light
  "$checkout/tests/support/stores.sh" nginx nginx "${site#*:}" >nginx.out 2>&1 &
  site_server=$!
  curl -sf --noproxy '*' --retry 9 --retry-all-errors "$site/" >/dev/null
  both 'generate_files ../nginx/$n $n 100; digestry emit sums ../nginx/$n -o sums'
  export site_url=http://$site
  step 0 'verify sums $site_url/${PWD##*/}/'
  step 0 'watch $site_url/${PWD##*/}/' "$fresh"
  step 0 'drift'
  both 'cp -r index saved; find ../nginx/$n -type f ! -name "*00.txt" -delete'
  step 1 'drift' "$restored"
}

# Of one content, and in one directory.
along_copies() {
  both 'mkdir -p tree/old; yes same | head -$n | split -l1 -a5 - tree/old/ || true; echo same >sample; cp -r tree copy'
  step 0 'watch tree' "$fresh"
  step 0 'match sample'
  step 0 'find sample --all'
  both 'mv tree/old tree/new; digestry drift || true; cp -r index saved'
  step 1 'diff tree copy'
  step 1 'drift'
  step 0 'find sample --all'
  step 0 'accept tree' "$restored"
}

# All the files have one name.
along_claims() {
  both 'python3 -c "
import os
for i in range($n):
    os.makedirs(f\"tree/{i // 100}/{i}\")
    open(f\"tree/{i // 100}/{i}/Makefile\", \"w\").write(str(i))"
    digestry emit sums tree -o sums; sed "s#  #  other/#" sums >others; mkdir empty; echo text >empty/README'
  step 0 'verify sums tree'
  step 1 'verify sums empty'
  step 0 'verify sums tree/0/7/Makefile --ignore-missing'
  step 0 'import sums --identity pkg:generic/tree@1' "$fresh"
  step 0 'import sums --identity pkg:generic/tree@1' '[[ -e saved ]] || cp -r index saved; '"$restored"
  step 0 'import others --identity pkg:generic/tree@1' "$restored"
  step 0 'match tree/0/7/Makefile'
  step 0 'match tree --identity pkg:generic/tree@1' "$restored"
}

along_operands() {
  both 'mkdir tree lists; seq $n | split -l1 -a4 - tree/; sha256sum tree/* | tee sums | split -l1 -a4 - lists/; digestry watch tree'
  step 0 'hash tree/*'
  step 0 'emit intoto tree/*'
  both 'truncate -s +1 tree/*; digestry drift || true; cp -r index saved'
  step 0 'accept tree tree/*' "$restored"
  step 0 'import lists/* --identity pkg:generic/tree@1' "$fresh"
}

along_roots() {
  both 'for i in $(seq $n) more; do mkdir -p "roots/$i"; echo "$i" >"roots/$i/file"; done; sleep 3
        for i in $(seq $n); do digestry watch "roots/$i"; done; cp -r index saved; cp -r roots/7 sample'
  step 0 'watch roots/more' "$restored"
  step 0 'status'
  step 0 'drift'
  step 0 'drift roots/7'
  step 0 'match sample'
  step 0 'find sample/file'
  step 0 'log'
  step 0 'index check'
}

along_refs() {
  both 'git init -q --bare -b main app.git; "$checkout/tests/bench/history.sh" $n | git -C app.git fast-import --quiet
        git -C app.git rev-list main | awk "{ print \$1, \"refs/tags/t\" NR }" | LC_ALL=C sort -k2 >app.git/packed-refs
        git -C app.git archive --prefix=release/ t7 | tar -x'
  step 0 'watch app.git' "$fresh"
  step 0 'drift'
  step 0 'match release'
  step 0 'find release/d0/e0/f0.c'
  both 'echo planted >release/planted; cp -r index saved'
  step 1 'match release'
  situation='refs, all deleted'
  both ': >app.git/packed-refs'
  step 1 'drift' "$restored"
  step 0 'accept app.git' "$restored"
}

along_forks() {
  both 'git init -q --bare -b main app.git; "$checkout/tests/bench/history.sh" 100 | git -C app.git fast-import --quiet
        git -C app.git tag v1; git -C app.git archive --prefix=release/ v1 | tar -x
        mkdir forks; for i in $(seq $n); do cp -r app.git "forks/$i.git"; done'
  step 0 'watch forks' "$fresh"
  step 0 'drift'
  step 0 'status'
  step 0 'match release'
  step 0 'find release/d0/e0/f0.c'
  both 'echo planted >release/planted'
  step 1 'match release'
}

# 250 files are changed and accepted over and over, and every other version is the same.
along_journal() {
  both 'mkdir tree; echo 0 >sample; digestry watch tree; for ((i = 0; i < n / 500; ++i)); do
          seq 250 | sed "$((i % 2 + 1))s/.*/0/; s/\$/$((i % 2 ? i : 0))/" | split -l1 - tree/; digestry accept tree; done
        cp tree/aa sample; cp -r index saved'
  step 0 'log --limit 1000000'
  step 0 'log tree/aa --limit 1000000'
  step 0 'drift'
  step 0 'drift --since 1h'
  step 0 'drift --until 1s'
  step 0 'find sample'
  step 0 'match sample'
  step 0 'index check'
  step 0 'checkpoint --key ../key.pem'
  step 0 'index prune --before 0s' "$restored"
}

# 100 files lie at the bottom.
along_depth() {
  both 'bottom=tree$(printf "/d%.0s" $(seq $n)); mkdir -p "$bottom"; seq 100 | split -l1 - "$bottom/"; cp -r tree copy
        cp "$bottom/aa" sample'
  step 0 'hash tree'
  step 0 'diff tree copy'
  step 0 'emit sums tree -o sums' 'rm -f sums'
  step 0 'verify sums tree'
  step 0 'import sums --identity pkg:generic/tree@1' "$fresh"
  step 0 'watch tree' "$fresh"
  step 0 'drift'
  step 0 'match copy'
  step 0 'find sample'
  step 0 'log tree'
  step 0 'index check'
  both 'cp -r index saved; find tree -type f -execdir truncate -s +1 {} +'
  step 1 'drift' "$restored"
  step 1 'match tree'
  step 0 'accept tree' "$restored"
}

declare -A usual=([files]=5000 [copies]=5000 [claims]=2000 [operands]=300 [roots]=50 [refs]=1000 [forks]=20
  [journal]=10000 [depth]=190 [metadata]=2000 [revocations]=2000 [releases]=200 [packages]=500 [sites]=1000)
echo '| Work | At ten times the usual size | The usual size | At that | Ratio | At most | Peak MiB |'
echo '|---|---|---|---|---|---|---|'
for thing in ${ALONG:-files copies claims operands roots refs forks journal depth metadata revocations releases packages sites}; do
  sizes=("${usual[$thing]}" "$((10 * usual[$thing]))")
  situation=$thing
  mkdir "${sizes[@]}"
  "along_$thing"
  rm -rf "${sizes[@]}"
done
