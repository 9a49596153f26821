#!/usr/bin/env bash
# Usage: port=FREE_PORT cases.sh CASE
# Goes past one limit, in an empty directory.
# Above each case stand its rows of docs/reference/limits.md, in brackets.
set -euo pipefail
tests=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
: "${port:?}"
mebibytes=256 # A case raises it if the limit itself takes more.
servers=()

stop_servers() {
  for server in "${servers[@]}"; do kill -INT "$server"; done
  wait
}
trap stop_servers EXIT

# The time is the processor's, so that a busy machine fails no test.
capped() {
  ulimit -d $((mebibytes * 1024)) -t 30
  exec "$@"
}

# Usage: gives EXIT PATTERN COMMAND...
gives() {
  local code=0
  (capped "${@:3}") >../said 2>&1 || code=$?
  if ((code != $1)) || ! grep -qE -- "$2" ../said; then
    echo "wanted exit $1 and '$2' of $3 ${4:-}, but got exit $code: $(head -c 600 ../said)" >&2
    return 1
  fi
}

refuses() { gives 2 "$@"; }

# Usage: repeat COUNT TEXT
repeat() { /usr/bin/python3 -c 'import sys; print(sys.argv[2] * int(sys.argv[1]), end="")' "$@"; }

eventually() {
  for _ in {1..1200}; do
    "$@" >/dev/null 2>&1 && return
    sleep 0.1
  done
  "$@"
}

# Usage: serve [OPTION]...
serve() {
  mebibytes=2560 # Most of it is the unused stacks of 256 threads.
  (capped digestryd --socket socket "$@") 2>daemon.log &
  servers+=($!)
  eventually grep -q 'listens at' daemon.log
}

# Usage: request PATH [CURL OPTION]...
request() {
  gives 0 "$1" curl -s -w ' %{http_code}' --unix-socket socket "${@:3}" "http://localhost$2"
}

# Usage: epcis_xml [PROLOG] <EVENTS
epcis_xml() {
  echo "${1:-}<EPCISDocument xmlns:n='urn:$(repeat "${namespace_bytes:-1}" n)'><EPCISBody><EventList>"
  cat
  echo '</EventList></EPCISBody></EPCISDocument>'
}

# Usage: small_files DIR COUNT FORMAT
small_files() {
  mkdir -p "$1"
  seq "$2" | sed "s/.*/$3/" | split -l 1 -a 6 -d - "$1/"
}

# Usage: tar_of COUNT NAME_BYTES
tar_of() {
  /usr/bin/python3 - "$@" <<'PYTHON' | zstd -q -1
import sys, tarfile
count, size = int(sys.argv[1]), int(sys.argv[2])
first = tarfile.TarInfo("0" * 8 + "n" * size).tobuf(tarfile.GNU_FORMAT)
for number in range(count):
    digits = b"%08d" % number
    if len(first) == 512:
        checksum = int(first[148:154], 8) + sum(digits) - 8 * ord("0")
        sys.stdout.buffer.write(digits + first[8:148] + b"%06o" % checksum + first[154:])
    else:
        sys.stdout.buffer.write(first[:512] + digits + first[520:])
sys.stdout.buffer.write(bytes(1024))
PYTHON
}

# Usage: deep_files DIR LEVELS NAME FILES
deep_files() {
  /usr/bin/python3 - "$@" <<'PYTHON'
import os, sys
for name in [sys.argv[1]] + [sys.argv[3]] * int(sys.argv[2]):
    os.mkdir(name)
    os.chdir(name)
for number in range(int(sys.argv[4])):
    open(str(number), "w").close()
PYTHON
}

# [The configuration]
limit_configuration() {
  refuses 'limit of 1048576 bytes' digestryd --check-config /dev/zero
  { repeat 200000 a. && echo 'a = 1'; } >deep.toml
  refuses 'deep.toml: .*limit of 64 levels' digestryd --check-config deep.toml
}

# [A file of keys, a trusted root, a detached signature, a secret or a token]
limit_keys() {
  refuses 'limit of 1048576 bytes' digestry verify "$tests/samples/evidence/signed-eiffel.json" --key /dev/zero
  refuses 'limit of 1048576 bytes' digestry verify "$tests/samples/evidence/signed-eiffel.json" --secret /dev/zero
  refuses 'limit of 1048576 bytes' digestryd --token-file /dev/zero
}

# [A digest or DigestSet]
# [An identity, an author, or the reason for a decision]
# [A root's name]
# [A host's name]
# [A routing key, exchange or queue]
limit_words() {
  mkdir root
  digestry watch root
  refuses 'at most 65536 bytes' digestry match "sha256:$(repeat 65536 0)"
  refuses 'at most 4096 bytes' digestry record root --identity "pkg:generic/$(repeat 4096 x)"
  refuses 'at most 4096 bytes' digestry emit eiffel root --identity pkg:generic/x --author "CN=$(repeat 4096 x)"
  refuses 'at most 4096 bytes' digestry accept root --reason "$(repeat 4097 x)"
  refuses '255' digestry watch root --name "$(repeat 256 x)"
  refuses '253' digestryd --host-name "$(repeat 254 x)"
  local option
  for option in --routing-key --exchange; do
    refuses '255' digestry emit eiffel root --identity pkg:generic/x --publish --broker "amqp://127.0.0.1:$port" \
      "$option" "$(repeat 256 x)"
  done
}

# [Nesting of JSON, YAML and XML]
limit_nesting() {
  repeat 1000000 '[' >deep.json
  refuses 'limit of 64' digestry verify deep.json
  (echo '{"epcisBody":{"eventList":[{"a":' && cat deep.json) >events.json
  refuses '64' digestry canon events.json
  repeat 100000 '- ' >deep.yaml
  refuses 'limit of 64' digestry canon deep.yaml --normalisation jcs
  repeat 1000000 '<a>' | epcis_xml >deep.xml
  refuses '64' digestry canon deep.xml
}

# [A list of digests]
limit_digest_list() {
  refuses 'limit of 134217728 bytes' digestry find --from /dev/zero
}

# [Git's files that are hashed to find revoked content]
limit_revocation_search() {
  git init -q large
  truncate -s 257M large/zeros
  git -C large add zeros
  git -C large -c user.name=a -c user.email=a@example.com commit -qm zeros
  git clone -q --bare large large.git
  digestry watch large.git
  digestry revoke "$(echo other | sha256sum | cut -c-64)" --reason advisory
  refuses 'too much to hash' digestry drift
}

# [A repository's hooks]
limit_hooks() {
  git init -q --bare app.git
  digestry watch app.git
  (cd app.git/hooks && seq 10001 | xargs touch)
  refuses 'limit of 10,000 hooks' digestry drift
}

# [Changes in a `report`]
limit_report() {
  mkdir root
  digestry watch root
  echo >root/file
  digestry status
  sqlite3 "$DIGESTRY_DB" 'INSERT INTO journal (time, event, root, entry, mode, content, hash)
    SELECT time, event, root, entry, mode + value % 2, content, hash FROM journal, generate_series(1, 1000001) WHERE event = 2'
  refuses '1,000,000' digestry report --since 1d
}

# [A document of evidence]
limit_evidence() {
  truncate -s 1T huge.json
  refuses 'limit of 536870912 bytes' digestry verify huge.json
  refuses 'limit of 536870912 bytes' digestry verify - . </dev/zero
  (echo -n '[' && repeat 20000000 0, && echo '0]') >many.json
  mebibytes=1536 refuses 'limit of 20000000 values' digestry verify many.json
}

# [A page of a remote store's listing]
# [An image's manifest or index]
limit_remote() {
  /usr/bin/python3 - >faults <<'PYTHON'
import json
layers = [{"digest": f"sha256:{n:064}", "size": 1} for n in range(10001)]
replies = {"/many/manifests": json.dumps({"schemaVersion": 2, "config": layers[0], "layers": layers}), "/many/tags": '{"tags":["v"]}'}
print(json.dumps([{"on": on, "status": 200, "body": body} for on, body in replies.items()] + [{"on": "", "status": 404}]))
PYTHON
  /usr/bin/python3 "$tests/support/store_proxy.py" "$port" 0 requests 2>proxy.log &
  local proxy=$!
  eventually grep -q listening proxy.log
  mebibytes=1024 refuses 'limit of 10000' digestry watch "oci://127.0.0.1:$port/many"
  echo "[{\"on\":\"large\",\"status\":200,\"body\":\"$(repeat 34000000 x)\"},{\"on\":\"\",\"status\":404}]" >faults
  refuses 'limit of 4194304 bytes' digestry hash "oci://127.0.0.1:$port/large:v"
  AWS_ENDPOINT_URL=http://127.0.0.1:$port refuses 'limit of 33554432 bytes' digestry hash s3://large/
  kill "$proxy"
}

# [Repositories in a registry's catalog, or tags in a repository]
# [Directories of a web site]
# [A download whose size the server does not state]
limit_endless_servers() {
  /usr/bin/python3 "$tests/support/endless_server.py" "$port" &
  local server=$!
  eventually curl -sf --noproxy '*' "http://127.0.0.1:$port/"
  mebibytes=1024 refuses 'limit of 1,000,000 repositories' digestry watch "oci://127.0.0.1:$port/*"
  refuses 'limit is 64 levels' digestry hash "http://127.0.0.1:$port/deep/"
  refuses 'limit of 1073741824 bytes' digestry hash --alg sha256 "http://127.0.0.1:$port/file"
  kill "$server"
}

# [The structure of a system package]
limit_system_packages() {
  { printf '!<arch>\n%-48s%-10s`\n2.0\n' debian-binary 4 && printf '%-48s0         `\n' _{1..100}; } >many.deb
  refuses 'limit of 100 members' digestry hash --unpack many.deb
  { printf '\xed\xab\xee\xdb\x03\0' && head -c 72 /dev/zero && printf '\0\x05' && head -c 16 /dev/zero; } >large.rpm
  printf '\x8e\xad\xe8\x01\0\0\0\0\0\0\0\x01\x10\0\0\x01' >>large.rpm
  refuses '268435456 bytes' digestry hash --unpack large.rpm
}

# [An OpenPGP keyring, or a list of allowed signers]
limit_keyring() {
  truncate -s 1T keys
  refuses 'limit of 67108864 bytes' digestry verify "$tests/samples/signatures/app.asc" keys --keyring keys
  refuses 'limit of 67108864 bytes' digestry verify "$tests/samples/signatures/rsa.sig" keys --allowed-signers keys
  repeat 1001 $'ann\n' >damaged
  refuses 'more damaged lines than the limit of 1000' digestry verify "$tests/samples/signatures/rsa.sig" damaged --allowed-signers damaged
}

# [Entries of a lockfile or package index]
limit_listed_packages() {
  mkdir packages
  { echo '# yarn lockfile v1' && repeat 1000001 $'a:\n  version 1\n'; } >yarn.lock
  refuses 'more entries than the limit of 1,000,000' digestry verify yarn.lock packages
  { echo a==1 && repeat 5000000 $'a\n'; } >requirements.txt
  refuses 'more entries than the limit of 1,000,000' digestry verify requirements.txt packages
}

# [Damaged digests in a document]
limit_damaged_digests() {
  mkdir packages
  repeat 1001 $'a==1 --hash=sha256:0\n' >requirements.txt
  refuses 'more damaged digests than the limit of 1,000' digestry verify requirements.txt packages
}

# [A repository, ref, builder or other field that is read from a predicate]
limit_predicate_field() {
  echo one >app
  openssl genpkey -algorithm ed25519 -out key.pem
  openssl pkey -in key.pem -pubout -out key.pub
  local bytes
  for bytes in 2048 2049; do
    echo "{\"builder\":{\"id\":\"$(repeat $bytes b)\"}}" >predicate
    digestry emit intoto app --key key.pem --predicate-type https://slsa.dev/provenance/v0.2 --predicate predicate >$bytes.json
  done
  gives 0 . digestry verify 2048.json app --key key.pub --builder "$(repeat 2048 b)"
  gives 1 'longer than 2048 bytes' digestry verify 2049.json app --key key.pub --builder "$(repeat 2049 b)"
}

# [A file signed with plain Ed25519: by signify, by minisign's legacy mode, or in a bundle]
limit_plain_ed25519() {
  truncate -s 1T large
  head -2 "$tests/samples/signatures/sums.sig" >large.sig
  refuses 'limit is 1073741824 bytes' digestry verify large.sig --key "$tests/samples/trust/signify.pub"
}

# [Memory for opening a cosign key]
limit_key_derivation() {
  local label='ENCRYPTED SIGSTORE PRIVATE KEY-----'
  local json='{"kdf":{"name":"scrypt","params":{"N":1048576,"r":8,"p":1}},"cipher":{"name":"nacl/secretbox","nonce":""},"ciphertext":""}'
  printf '%s\n' "-----BEGIN $label" "$(base64 <<<"$json")" "-----END $label" >cosign.key
  refuses 'limit of 268435456 bytes' digestry sign cosign.key --detach --key cosign.key
}

# [Signatures in a file, and log entries, timestamps or certificates in a bundle]
limit_signatures() {
  for _ in {0..100}; do cat "$tests/samples/signatures/app.asc"; done >many.asc
  refuses 'limit of 100' digestry verify many.asc
  sed "s/\"hashes\": \[/&$(repeat 100 '"",')/" "$tests/samples/signatures/plain.json" >bundle.json
  refuses 'limit of 100' digestry verify bundle.json
  echo "{\"payloadType\":\"x\",\"payload\":\"\",\"signatures\":[$(repeat 100 '{"sig":"AA=="},'){}]}" >envelope.json
  refuses 'limit of 100' digestry verify envelope.json
  (cat "$tests/samples/documents/descriptor.yaml" && echo "signatures: [$(repeat 101 '{},')]") >descriptor.yaml
  refuses 'limit of 100' digestry verify descriptor.yaml
}

# [A `go.mod`]
limit_go_mod() {
  truncate -s 1T go.mod
  refuses 'limit of 16777216 bytes' digestry verify "$tests/samples/evidence/go.sum" go.mod
}

# [One EPCIS event]
limit_epcis_event() {
  (echo '<E><a>' && repeat 20000000 x) | epcis_xml >long.xml
  refuses 'limit of 16 MiB' digestry canon long.xml
  (echo -n '{"epcisBody":{"eventList":[{"a":"' && repeat 20000000 x) >long.json
  refuses 'limit of 16 MiB' digestry canon long.json
  (echo '<E>' && repeat 500001 '<a/>' && echo '</E>') | epcis_xml >wide.xml
  refuses 'limit of 500000 fields' digestry canon wide.xml
  (echo '<E>' && repeat 100000 '<n:a/>' && echo '</E>') | namespace_bytes=10000 epcis_xml >prefixed.xml
  refuses 'limit of 64 MiB' digestry canon prefixed.xml
}

# [What XML entities add to a document]
limit_entities() {
  echo "<E><a>$(repeat 5000 '&b;')</a></E>" |
    epcis_xml "<!DOCTYPE EPCISDocument [<!ENTITY a '$(repeat 1000 x)'><!ENTITY b '$(repeat 1000 '&a;')'>]>" >laughs.xml
  refuses 'limit of 4 MiB' digestry canon laughs.xml
}

# [Prefixes that JSON-LD declares]
limit_prefixes() {
  echo "{\"@context\":{$(seq -s, -f '"p%g":"urn:p"' 1001)},\"epcisBody\":{\"eventList\":[{\"type\":\"E\"}]}}" >events.json
  refuses 'limit of 1000 prefixes' digestry canon events.json
}

# [An OCM descriptor]
# [YAML with its aliases expanded]
limit_yaml() {
  (cat "$tests/samples/documents/descriptor.yaml" && repeat 20000000 '#') >long.yaml
  refuses 'limit of 16 MiB' digestry canon long.yaml
  echo 'a0: &a0 x' >laughs.yaml
  for level in {1..20}; do echo "a$level: &a$level [$(repeat 10 "*a$((level - 1)),")]"; done >>laughs.yaml
  refuses 'limit of 32 MiB' digestry canon laughs.yaml
}

# [Nesting of directories]
# [Symbolic links followed in one path]
limit_paths() {
  deep_files deep 2049 d 1
  refuses 'limit of 2048 directories' digestry hash deep
  refuses 'limit of 2048 directories' digestry watch deep
  touch 0
  for link in {1..41}; do ln -s $((link - 1)) "$link"; done
  refuses 'symbolic links' digestry match 41
}

# [What an archive expands to]
# [Nesting of indexed archives]
limit_expansion() {
  truncate -s 1T zeros
  tar -cSzf bomb.tar.gz zeros
  refuses 'limit of 2.0 GB' digestry hash --unpack bomb.tar.gz
  mkdir root
  refuses 'at most 8' digestry watch root --archives 9
}

# [Entries of an archive]
limit_archive_entries() {
  tar_of 1000001 0 >many.tar.zst
  mebibytes=1024 refuses 'limit of 1000000' digestry hash --unpack many.tar.zst
}

# [Names in an archive]
limit_archive_names() {
  tar_of 1 4096 >long.tar.zst
  refuses '4,096 bytes for one name' digestry hash --unpack long.tar.zst
  touch file
  tar -cf deep.tar --transform "s,^,$(repeat 257 d/)," file
  refuses 'limit of 256 folders' digestry hash --unpack deep.tar
  /usr/bin/python3 -c 'import sys, tarfile
for one in range(2):
    sys.stdout.buffer.write(tarfile.TarInfo(f"{one}/" + "d/" * 255 + "f").tobuf(tarfile.GNU_FORMAT))' >pair
  /usr/bin/python3 -c 'import sys; sys.stdout.buffer.write(open("pair", "rb").read() * 16000)' | zstd -q >folders.tar.zst
  refuses 'more folders than the limit of 8,000,000' digestry hash --unpack folders.tar.zst
  tar_of 70000 4000 >many.tar.zst
  mebibytes=1024 refuses '268.4 MB for all' digestry hash --unpack many.tar.zst
}

# [Evidence in XML]
limit_xml_values() {
  { echo '<bom>' && repeat 1000001 '<a b="" c="" d="" e=""/>' && echo '</bom>'; } >bom.xml
  mebibytes=1024 refuses 'limit of 5,000,000 elements' digestry verify bom.xml
}

# [A lockfile in TOML]
limit_toml() {
  { echo '[[package]]' && repeat 100000 a. && echo 'a = 1'; } >deep.lock
  refuses 'limit of 64 levels' digestry verify deep.lock
  # Each string and comment has a bracket that closes nothing.
  { echo '[[package]]' && echo 'x = [' && repeat 1000 $'{a.a = ["]\\"]", \']\\\', """]"""", # ]}\n'; } >nested.lock
  refuses 'limit of 64 levels' digestry verify nested.lock
  { echo '[[package]]' && echo "x = [$(repeat 400000 '{a=[[]]},')]"; } >wide.lock
  refuses 'limit of 1,000,000 tables' digestry verify wide.lock
  { echo '[[package]]' && echo "x = [$(repeat 5000000 1,)]"; } >long.lock
  refuses 'limit of 5,000,000 values' digestry verify long.lock
  { echo '[[package]]' && seq -f 'k%g.a = 1' 100001; } >dotted.lock
  refuses 'limit of 100,000 dots in keys' digestry verify dotted.lock
  { echo '[[package]]' && seq -f '[[k%g]]' 50001 && seq -f '[t%g.a]' 50000; } >headed.lock
  refuses 'limit of 100,000 dots in keys' digestry verify headed.lock
  # These do not count, so the parser gets as far as the mistake.
  { echo '[[package]]' && echo 'mistake' && repeat 100001 $'[[package]]\nx = [[1.5]]\n'; } >usual.lock
  refuses 'line 2: ' digestry verify usual.lock
  { echo '[[package]]' && head -c 65M /dev/zero | tr '\0' '#'; } >large.lock
  mebibytes=512 refuses 'limit of 67108864 bytes' digestry verify large.lock
}

# [A compressed package index, when expanded]
limit_expanded_index() {
  { echo 'Package: a' && head -c 513M /dev/zero | tr '\0' '#'; } | zstd -1q >Packages.zst
  mebibytes=2048 refuses 'expands past the limit' digestry verify Packages.zst
}

# [A paragraph of a Debian index]
limit_paragraph() {
  mkdir pool && touch pool/a.deb
  printf 'Package: a\nFilename: pool/a.deb\nSHA256: %s\n' "$(sha256sum <pool/a.deb | cut -c-64)" >start
  { cat start && repeat 20000000 $'\n'; } | zstd -1q >Packages.zst
  gives 0 '^verified' digestry verify Packages.zst .
  { cat start && repeat 1000000 $' .\n'; } >Packages
  refuses 'limit of 1,000,000 lines' digestry verify Packages .
}

# [Lines of a checksum file, a clearsigned text or a file of keys, and words in any line]
limit_lines() {
  touch a
  { sha256sum a && repeat 10000000 $'\n'; } >SHA256SUMS
  mebibytes=512 refuses 'limit of 10,000,000 lines' digestry verify SHA256SUMS .
}

# [Lines of a file that is shown as a patch]
limit_patch_lines() {
  mkdir a b
  echo small | tee a/lines >a/tabs
  repeat 15000000 $'\n' >b/lines
  repeat 15000000 $'\t' >b/tabs
  gives 1 'No patch for lines: .*limit of 1,000,000 lines' digestry diff a b --patch
  (($(tr -dc '\t' <../said | wc -c) == 15000000))
}

# [Names in a revision]
limit_revision() {
  git init -q .
  local entry
  entry="100644 blob $(git hash-object -w /dev/null)"
  for _ in {1..10}; do entry="040000 tree $(seq -f "$entry"$'\t%g' 10 | git mktree)"; done
  mebibytes=1024 refuses 'limit of 2,000,000 names' digestry hash . --rev "$(git commit-tree -m bomb "${entry##* }")"
}

# [Files that are read for a patch or for a stamp of `export-subst`]
limit_kept_files() {
  mkdir a b
  echo small >a/file
  head -c 17M /dev/zero | tr '\0' x >b/file
  gives 1 'No patch for file' digestry diff a b --patch
}

# [A repository's `shallow` and `info/exclude`]
limit_git_text() {
  git init -q repository
  git -C repository commit -q --allow-empty -m empty
  truncate -s 1T repository/.git/info/exclude
  refuses 'limit of 67108864 bytes' digestry watch repository
}

# [An event on the bus]
limit_bus_event() {
  deep_files tree 1000 "$(repeat 250 d)" 600
  mebibytes=2048 refuses 'limit for the bus is 134217728' \
    digestry emit eiffel tree --identity pkg:generic/x --publish --broker "amqp://127.0.0.1:$port"
}

# [Matching a path to an `announce` pattern]
limit_announcing() {
  mkdir root
  printf '%s\n' "[bus]" "url = 'amqp://127.0.0.1:$port'" '[[root]]' "path = 'root'" \
    "announce = '*-*-*-*-*-*-*-*-{name}.tar=pkg:generic/{name}'" >daemon.toml
  serve --config daemon.toml
  digestry drift
  touch "root/$(repeat 200 -)"
  digestry accept root
  eventually grep -q 'limit of 1000000 steps' daemon.log
}

# [A request to the daemon]
# [A request's header]
# [Connections to one listener]
limit_requests() {
  serve
  request 'limit of 268.4 MB.* 413|^ 413' /v1/match -d x -H 'Content-Length: 268435457'
  request 'more than 10000 members' /v1/match -d "{$(seq -s, -f '"%g":0' 10001)}"
  request ' 400$' /v1/status -H "X: $(repeat 8193 x)"
  request ' 400$' "/v1/status?$(repeat 16384 x)"
  seq -f 'X-%g: x' 101 >fields
  request ' 400$' /v1/status -H @fields
  /usr/bin/python3 - <<'PYTHON'
import select, socket, subprocess, time
idle = [socket.socket(socket.AF_UNIX) for _ in range(300)]
for client in idle:
    client.connect("socket")
subprocess.run(["digestry", "status"], check=True)
# A connection's thread may start late. After ten seconds, every idle client would be dropped anyway.
deadline = time.monotonic() + 5
while len(select.select(idle, [], [], 0)[0]) < 300 - 224:
    assert time.monotonic() < deadline
    time.sleep(0.05)
PYTHON
}

# [Hits in an answer]
# [Events on a page of `/v1/log`]
limit_answers() {
  small_files root 1001 same
  digestry watch root
  serve
  gives 0 '"truncated":true' digestry find root/000000 --json
  (($(grep -o '"source"' ../said | wc -l) == 1000))
  rm root/*
  digestry drift >/dev/null || true
  request '"next"' '/v1/log?limit=5000'
  (($(grep -o '"sequence"' ../said | wc -l) == 1000))
}

# [Changed parts of a document that `drift` names]
limit_changed_parts() {
  mkdir root
  echo '<E/>' | epcis_xml >root/events.xml
  digestry watch root
  seq -f '<E><n>%g</n></E>' 500 | epcis_xml >root/events.xml
  gives 1 '"moreParts":true' digestry drift --json
  (($(grep -o '"name":"event' ../said | wc -l) == 100))
}

# [A file whose line endings are considered]
limit_line_endings() {
  git init -q repository
  echo same >repository/same
  echo small >repository/small
  (echo large && repeat $((32 << 20)) x) >repository/large
  git -C repository add .
  git -C repository commit -qm text
  digestry watch repository
  mkdir converted
  cp repository/* converted
  sed -i '1s/$/\r/' converted/{small,large}
  gives 1 'small.*line.endings' digestry match converted
  grep large ../said | grep -qv endings
}

# [Names that coverage counts without reading them]
limit_counted_names() {
  small_files root/files 10001 same
  mkdir root/cache
  for copy in {1..11}; do cp -al root/files "root/cache/$copy"; done
  (cd root && sha256sum files/000000) >SHA256SUMS
  gives 0 '"unlisted":1099[0-9][0-9]}' digestry verify SHA256SUMS root --json
  digestry watch root --exclude cache
  gives 0 '"checked":10001,"unchecked":0,"unlisted":1}' digestry drift --json
}

# [Hits, and disagreements, in a fleet's answer]
limit_fleet_answers() {
  chmod 711 . ..
  "$tests/support/postgres.sh" pg "$port" -c fsync=off 2>postgres.log &
  servers+=($!)
  local url=postgresql://owner@127.0.0.1:$port/postgres host
  eventually psql -Xc '' "$url"
  small_files a/root 1001 same
  small_files b/root 1001 other
  for copy in {1..100}; do cp -al a/root/ "a/copy-$copy"; done
  mv a/copy-* a/root
  for host in a b; do
    digestry watch $host/root --db $host/index.db
    rm -f daemon.log
    serve --db $host/index.db --socket $host/socket --fleet "$url" --host-name $host
    eventually grep -q 'shipping to the fleet' daemon.log
  done
  mebibytes=1024
  gives 0 '"truncated":true' digestry find a/root/000000 --json --fleet "$url"
  (($(grep -o '"source"' ../said | wc -l) == 100000))
  gives 1 '"truncated":true' digestry fleet compare --json --fleet "$url"
  (($(grep -o '"variants"' ../said | wc -l) == 1000))
}

# The rest have no row: they stay within the limits, and must not be slow or end badly.

limit_none_on_rules_for_deep_folders() {
  deep_files root 1900 d 40
  gives 0 '40 files' digestry watch root --layout maven --rule '**/x/**=mutable' --exclude '**/y/**'
  gives 0 '^clean' digestry drift
}

limit_none_on_accepting_refs_again() {
  git init -q --bare app.git
  local commit
  commit=$(git -C app.git commit-tree -m one "$(git -C app.git mktree </dev/null)")
  seq -f "$commit refs/tags/v%05g" 12000 >app.git/packed-refs
  digestry watch app.git
  sed -i '6001,$d' app.git/packed-refs
  digestry drift --json >reviewed.json || true
  # shellcheck disable=SC2046  # One operand for each ref.
  gives 0 '6,000' digestry accept app.git --dry-run $(seq -f refs/tags/v%05g 6001 12000)
  gives 0 '6,000' digestry accept app.git --reviewed reviewed.json
  gives 0 . digestry accept app.git --reviewed reviewed.json
}

limit_of_the_machines_memory() {
  { echo 'Package: a' && head -c 400M /dev/zero | tr '\0' '#'; } | zstd -1q >Packages.zst
  refuses '^digestry: there is not enough memory' digestry verify Packages.zst
  small_files root 2000 '&'
  ulimit -s 1000000 # The size of each thread's stack.
  refuses '^digestry: a thread cannot be started' digestry watch root
}

"limit_$1"
