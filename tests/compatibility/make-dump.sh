#!/usr/bin/env bash
# Usage: make-dump.sh DIR
# Writes a small index of the current format into DIR, as SQL, with a checkpoint of it. A dump is made once, by the
# release that brings a format, and never again. It takes root, since its roots lie in /digestry-sample.
set -euo pipefail
mkdir -p "$1"
output=$(cd "$1" && pwd)
support=$(cd "$(dirname "${BASH_SOURCE[0]}")/../support" && pwd)
top=/digestry-sample
mkdir "$top"
trap 'jobs -p | xargs -r kill; wait; rm -r "$top"' EXIT
cd "$top"
export DIGESTRY_DB=$top/index.db GIT_CONFIG_GLOBAL=/dev/null
export GIT_{AUTHOR,COMMITTER}_{NAME=sample,EMAIL=sample@example.invalid,DATE=2026-01-01T00:00:00Z}

mkdir -p store/lib retired loose
echo 'version 1' >store/app
echo library >store/lib/core.so
echo odd >store/$'\xff'
ln -s app store/latest
echo '<EPCISDocument><EPCISBody><EventList><E><n>7</n></E></EventList></EPCISBody></EPCISDocument>' >store/events.xml
echo member >loose/member
tar -cf store/bundle.tar -C loose member
digestry watch store --alg sha512 --archives 1 --exclude '*.part'
echo 'version 2' >store/app
digestry accept store --reason 'release 2'
echo tampered >store/lib/core.so
digestry drift || true

echo retired >retired/file
digestry watch retired
digestry unwatch retired

git init -q -b main repository
echo source >repository/main.c
git -C repository add main.c
git -C repository commit -qm first
git -C repository tag v1
digestry watch repository
git -C repository rev-parse HEAD >"$output/commit"

echo recorded >loose/tool
digestry record loose/tool --identity pkg:generic/tool@1
echo imported >loose/other
(cd loose && sha256sum other >SHA256SUMS)
digestry import loose/SHA256SUMS --identity pkg:generic/other@1

openssl genpkey -quiet -algorithm ED25519 -out key.pem
openssl pkey -in key.pem -pubout -out "$output/checkpoint.pub"

# The rest was added for the dump of format 6.
echo signed >loose/signed
digestry emit intoto loose/signed --key key.pem -o loose/signed.intoto.jsonl
cp "$output/checkpoint.pub" signer.pub
digestry import loose/signed.intoto.jsonl --key signer.pub --identity pkg:generic/signed@1

mkdir -p maven/app/1.0 maven/{staging,pruned}
echo jar >maven/app/1.0/app-1.0.jar
sha1sum <maven/app/1.0/app-1.0.jar | cut -c-40 >maven/app/1.0/app-1.0.jar.sha1
echo nightly >maven/pruned/nightly
digestry watch maven --layout maven --settle 0s --rule 'staging/=mutable' --rule 'pruned/=write-once'
echo draft >maven/staging/draft
rm maven/pruned/nightly
digestry drift maven

"$support/stores.sh" registry "$top/registry" 5606 &
curl -sf --noproxy '*' --retry 20 --retry-connrefused --retry-delay 1 http://127.0.0.1:5606/v2/
echo layered >loose/layered
tar -czf "$output/layer.tgz" -C loose layered
/usr/bin/python3 "$support/push_image.py" 127.0.0.1:5606/image:v1 amd64="$output/layer.tgz"
digestry watch oci://127.0.0.1:5606/image --name image --archives 1 --plain-http --interval 1h --bandwidth 10MB --connections 2

digestry checkpoint --key key.pem -o "$output/checkpoint.json"
{
  for setting in application_id user_version journal_mode; do
    echo "PRAGMA $setting = $(sqlite3 index.db "PRAGMA $setting");"
  done
  sqlite3 index.db .dump
} >"$output/index.sql"
