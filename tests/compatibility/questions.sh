#!/usr/bin/env bash
# Usage: questions.sh SCENE, in an empty directory. Without a scene, it lists them. compare_answers.py runs this.
# A scene builds the same files each time and asks questions about them. Each answer is a line of three fields:
# the question, the exit code and the JSON. Add new scenes freely, but leave those that have been recorded as they are.
set -euo pipefail
export DIGESTRY_DB=$PWD/.state/index.db HOME=$PWD/.home LC_ALL=C TZ=UTC GIT_CONFIG_NOSYSTEM=1
export GIT_{AUTHOR,COMMITTER}_{NAME=sample,EMAIL=sample@example.invalid,DATE=2026-01-01T00:00:00Z}
umask 022

# So that file permissions hold for root too.
plainly=()
if ((EUID == 0)); then plainly=(setpriv '--bounding-set=-dac_override,-dac_read_search'); fi

ask() {
  local code=0 json
  json=$("${plainly[@]}" digestry "$@" --json 2>.state/errors) || code=$?
  printf '%s\t%s\t%s\n' "$*" "$code" "${json//$'\n'/$'\t'}"
}

# For a question that gets a message in place of an answer. The first argument is a part of that message.
refused() {
  ask "${@:2}"
  grep -qF -- "$1" .state/errors || printf '%s\t-\t%s\n' "${*:2} (its cause)" "$(head -1 .state/errors)"
}

quietly() { digestry "$@" >/dev/null 2>&1; }
sum() { sha256sum <"$1" | cut -c-64; }
pack() { tar --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner --format=ustar -cf "$@"; }
commit() { git -C "$1" add -A && git -C "$1" commit -qm "$2"; }

# put FILE TEXT [FILE TEXT]...
put() {
  while (($#)); do
    mkdir -p "$(dirname "$1")"
    echo "$2" >"$1"
    shift 2
  done
}

# vary FROM TO COMMANDS: a copy of a directory, in which the commands have run.
vary() { cp -a "$1" "$2" && (cd "$2" && eval "$3"); }

# Writes NAME.pem, NAME.pub, NAME.ssh and NAME.signers. The key follows from its name, so that fingerprints stay the same.
make_key() {
  /usr/bin/python3 - "$1" <<'PYTHON'
import hashlib, pathlib, sys
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat, PublicFormat
name = sys.argv[1]
key = Ed25519PrivateKey.from_private_bytes(hashlib.sha256(name.encode()).digest())
for suffix, data in {
    "pem": key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()),
    "pub": key.public_key().public_bytes(Encoding.PEM, PublicFormat.SubjectPublicKeyInfo),
    "ssh": key.private_bytes(Encoding.PEM, PrivateFormat.OpenSSH, NoEncryption()),
    "signers": f"{name}@example.invalid ".encode() + key.public_key().public_bytes(Encoding.OpenSSH, PublicFormat.OpenSSH),
}.items():
    pathlib.Path(f"{name}.{suffix}").write_bytes(data)
PYTHON
  chmod 600 "$1.ssh"
}

# A small tree in app/, and a copy of it for each way of differing.
make_app() {
  put app/run 'the program' app/lib/core.so 'the library' app/lib/util.so utilities app/README 'read me'
  chmod +x app/run
  vary app same :
  vary app modified 'echo changed >lib/core.so'
  vary app added 'echo extra >lib/extra.so'
  vary app lacking 'rm README'
  vary app moved 'mv README NOTES'
  vary app plain 'chmod -x run'
  vary app linked 'ln -s run latest'
  vary app locked 'chmod 0 README'
  put other/file unrelated
  mkdir empty
  pack app.tar app
  pack flat.tar -C app README lib run
  pack modified.tar modified
}

# A repository in repo/ with two releases, and their exports.
make_repository() {
  git init -q -b main repo
  put repo/src/main.c 'main 1' repo/src/util.c util repo/README readme repo/tests/check.sh check repo/build.sh build
  chmod +x repo/build.sh
  commit repo first
  git -C repo tag v1
  # shellcheck disable=SC2016
  put repo/src/main.c 'main 2' repo/VERSION '$Format:%H$' repo/.gitattributes $'tests export-ignore\nVERSION export-subst'
  commit repo second
  git -C repo tag -am 'release 2' v2
  for tag in v1 v2; do
    git -C repo archive --prefix="app-$tag/" "$tag" | tar -x --no-same-permissions
    pack "app-$tag.tar" "app-$tag"
  done
  vary repo stored 'rm -rf .git'
}

scene_baseline() {
  make_app
  refused 'no index' match app/run
  cp -a app store
  ln -s run store/latest
  pack store/bundle.tar -C other file
  ask watch store --archives 1 --exclude '*.log' --rule 'cache/=mutable' --alg sha512
  for subject in store store/run store/lib store/latest same/run same/lib same modified/lib modified/lib/core.so \
    added/lib other/file other empty store/bundle.tar; do
    ask match "$subject"
  done
  ask match --unpack store/bundle.tar
  ask match store --complete
  ask match added/lib --exclude extra.so
  ask match added/lib --exclude extra.so --complete
  ask match same/lib --exclude '*'
  refused 'No such file' match absent
  refused denied match locked/README
  ask match "sha256:$(sum app/run)"
  ask match "$(sum app/run)"
  ask match "sha512:$(sha512sum <app/run | cut -c-128)"
  ask match "gitBlob:$(git hash-object app/run)"
  ask match "sha1:$(sha1sum <app/run | cut -c-40)"
  ask match "sha1:$(sha1sum <app/run | cut -c-40)" --accept sha1
  ask match "sha384:$(sha384sum <app/run | cut -c-96)"
  ask match "sha256:$(sum modified/lib/core.so)"
  local mixed
  mixed="{\"sha256\":\"$(sum app/run)\",\"sha1\":\"$(sha1sum <app/README | cut -c-40)\"}"
  ask match "$mixed"
  ask match "$mixed" --strict
  ask drift

  put store/debug.log log store/cache/page cached
  for subject in store store/debug.log store/cache/page store/cache; do ask match "$subject"; done
  ask match store --complete
  ask drift

  put store/lib/core.so changed store/new new
  cp app/run store/lib/util.so
  mv store/README store/NOTES
  chmod -x store/run
  for subject in store store/lib store/lib/core.so store/lib/util.so store/new store/NOTES store/run \
    modified/lib/core.so same/lib/core.so same/lib modified/lib; do
    ask match "$subject"
  done
  ask match store --ignore-missing
  ask drift
  ask drift store/lib
  ask drift --only added
  ask drift --glob '*.txt'
  ask drift --full
  ask find modified/lib/core.so
  ask find same/lib/core.so
  ask find same/run --all
  ask find same/lib
  ask find other/file
  ask find added/lib/extra.so
  ask find "sha256:$(sum app/README)"

  ask accept store --reason reviewed
  for subject in store modified/lib/core.so same/lib/core.so; do ask match "$subject"; done
  ask drift
  chmod 0 store/new
  ask drift --full
  refused denied match store
  ask match store/lib
  refused nowhere drift nowhere
  mv store away
  ask drift
  ask match same/run
  ask match added/lib/extra.so
}

scene_records() {
  make_app
  local app=pkg:generic/app@1 tool=pkg:generic/tool@1
  ask record app --identity $app
  ask record other/file --identity $tool
  ask record app --identity $app
  ask record modified --identity $app
  for subject in same modified added lacking moved plain linked other empty same/run same/lib; do
    ask match "$subject"
    ask match "$subject" --identity $app
  done
  for option in --ignore-missing --strict --complete; do
    for subject in same lacking plain; do ask match "$subject" --identity $app $option; done
  done
  refused denied match locked --identity $app
  ask match lacking --ignore-missing
  ask match lacking --identity $app --ignore-missing --complete
  ask match moved --identity $app --ignore-missing
  ask match empty --identity $app --ignore-missing
  ask match other/file --identity $tool
  ask match same/run --identity $tool
  ask match same --identity pkg:generic/app
  ask match same --identity pkg:generic/unknown@1
  ask match "sha256:$(sum other/file)" --identity $tool
  ask match "sha256:$(sum app/run)" --identity $tool
  ask match "sha256:$(sum app/run)" --identity $app
  ask match app.tar
  for archive in app.tar flat.tar modified.tar; do
    ask match --unpack $archive
    ask match --unpack $archive --identity $app
  done
  ask match --unpack app.tar --strip 1
  ask match same/lib --prefix lib --identity $app --ignore-missing
  (cd modified && sha256sum lib/core.so) >modified.sums
  ask match modified --identity $app --expect modified.sums
  ask match same --identity $app --expect modified.sums
  ask match added --identity $app --expect modified.sums
  quietly record added/lib --identity pkg:generic/extras@1
  ask match added --identity $app --allow-from pkg:generic/extras@1
  ask find same
  ask find same/run
  ask record modified --identity $app --replace
  ask match same
  ask match same --identity $app
  ask match modified --identity $app
  ask find same
}

scene_releases() {
  make_repository
  put share/config.guess guess share/macros.m4 macros
  ask watch repo --kind repositories
  quietly watch share
  vary app-v1 patched 'echo backdoor >src/main.c'
  vary app-v1 part 'rm -r tests README'
  vary app-v1 copied 'cp ../share/config.guess .'
  vary app-v1 forged 'echo backdoor >macros.m4'
  vary app-v1 generated 'echo configure >configure'
  vary app-v1 modeless 'chmod -x build.sh'
  vary app-v2 misdated 'echo other >VERSION'
  vary app-v1 crlf 'sed -i "s/$/\r/" README'
  (cd generated && sha256sum configure) >generated.sums
  for subject in app-v1 app-v2 stored patched part copied generated modeless misdated crlf; do ask match "$subject"; done
  for subject in app-v1 app-v2 patched part modeless; do
    ask match "$subject" --ref v1
    ask match "$subject" --ref v1 --ignore-missing
  done
  for tag in v1 v2; do
    ask match --unpack app-$tag.tar
    ask match --unpack app-$tag.tar --ref v2
    ask match --unpack app-$tag.tar --strict
    ask match --unpack app-$tag.tar --ref $tag --complete
    ask match repo --rev $tag
    ask match repo --rev $tag --export
  done
  pack patched.tar patched
  ask match --unpack patched.tar
  ask match --unpack patched.tar --ref v1
  ask match --unpack app-v1.tar --strip 1 --ref v1
  ask match stored --ref main
  ask match stored --ref v2 --strict
  ask match app-v2 --ref v2 --strict
  ask match misdated --ref v2
  ask match app-v1 --ref refs/tags/v1
  ask match app-v1 --ref "$(git -C repo rev-parse v1)"
  ask match repo --rev v1 --ref v2
  ask match modeless --ref v1 --strict
  ask match part --ignore-missing
  ask match part --ref v1 --ignore-missing --complete
  ask match share --ref v1 --ignore-missing
  ask match copied --ref v1 --allow-from share
  ask match copied --allow-from share
  ask match copied --ref v1 --allow-from share --complete
  ask match forged --ref v1 --allow-from share
  ask match generated --ref v1 --allow-from share
  ask match generated --ref v1 --expect generated.sums
  ask match generated --expect generated.sums
  ask match app-v1 --ref v1 --expect generated.sums
  ask match generated --ref v1 --exclude configure
  ask match patched --ref v1 --save-expected patched.sums
  ask match patched --ref v1 --expect patched.sums
  ask match app-v1/src
  ask match app-v1/src/main.c
  ask match patched/src/main.c
  ask match "gitCommit:$(git -C repo rev-parse v1)"
  ask match "gitTree:$(git -C repo rev-parse 'v2^{tree}')"
  ask match "gitBlob:$(git -C repo rev-parse v1:src/main.c)"
  ask match "sha256:$(sum app-v1/src/main.c)"
  refused v9 match app-v1 --ref v9
  refused nowhere match copied --ref v1 --allow-from nowhere
  put damaged.sums nonsense
  refused damaged.sums match generated --ref v1 --expect damaged.sums
  ask find app-v1
  ask find app-v1/src/main.c
  ask find patched
  ask find --unpack app-v1.tar
  ask drift

  git -C repo tag -f v1 main >/dev/null
  git -C repo tag -d v2 >/dev/null
  ask drift repo
  ask match app-v1 --ref v1
  ask match stored --ref v1
  ask match app-v2
}

scene_parts_of_repositories() {
  git init -q -b main mono
  put mono/packages/left/{index.js,left} mono/packages/left/{package.json,left-1} mono/README mono
  put mono/packages/right/{index.js,right} mono/packages/right/{package.json,right-1} mono/examples/demo/{demo.js,demo}
  commit mono first
  git -C mono tag v1
  git -C mono tag right-v1
  vary mono/packages/left package :
  vary package edited 'echo backdoor >index.js'
  vary mono/examples/demo demo :
  pack package.tar package
  quietly watch mono --kind repositories
  for subject in package edited; do
    ask match $subject
    for ref in v1 v1: v1:packages/left v1:packages/right; do ask match $subject --ref $ref; done
    ask match $subject --ref v1 --ignore-missing
  done
  ask match package --ref right-v1 --ignore-missing
  ask match package --ref v1: --ignore-missing
  ask match demo --ref v1 --ignore-missing
  ask match demo --ref v1:examples/demo
  ask match --unpack package.tar --ref v1:packages/left
  ask match --unpack package.tar --ref v1 --ignore-missing
  refused absent match package --ref v1:absent

  git init -q -b main library
  put library/library.c library
  commit library first
  git init -q -b main parent
  put parent/main.c main parent/README parent
  git -C parent -c protocol.file.allow=always submodule -q add ../library vendor
  commit parent first
  git -C parent tag p1
  git -C parent archive --prefix=exported/ p1 | tar -x --no-same-permissions
  vary parent bundled 'rm -rf .git vendor/.git'
  ask watch parent
  for subject in parent exported bundled; do
    ask match $subject
    ask match $subject --ref p1
  done
  ask match exported --ref p1 --strict
  ask match exported --ref p1 --complete
  ask match parent --rev p1
  ask match parent/main.c
  ask drift parent
  put parent/main.c edited parent/vendor/library.c edited parent/untracked new
  for subject in parent parent/main.c parent/README parent/vendor/library.c; do ask match $subject; done
  ask drift parent
}

scene_signed_tags() {
  make_repository
  make_key maintainer
  make_key stranger
  sign_tag() { git -C repo -c gpg.format=ssh -c user.signingKey="$PWD/$1.ssh" tag -sm signed "${@:2}"; }
  sign_tag maintainer s1 v1
  sign_tag stranger s2 main
  git -C repo update-ref refs/tags/renamed refs/tags/s1
  vary app-v1 patched 'echo backdoor >src/main.c'
  vary app-v1 part 'rm README'
  quietly watch repo --kind repositories
  local trust=(--allowed-signers maintainer.signers)
  for subject in app-v1 app-v2 stored patched app-v1/src/main.c app-v2/src/main.c app-v1/src; do
    ask match $subject "${trust[@]}"
  done
  for ref in s1 v1 renamed s2; do ask match app-v1 --ref $ref "${trust[@]}"; done
  ask match app-v2 --ref s2 "${trust[@]}"
  ask match app-v2 --ref s2 --allowed-signers stranger.signers
  ask match app-v1/src --ref s1:src "${trust[@]}"
  ask match part --ref s1 --ignore-missing "${trust[@]}"
  ask match --unpack app-v1.tar "${trust[@]}"
  ask match repo --rev s1 "${trust[@]}"
  ask match repo --rev v1 "${trust[@]}"
  ask match app-v1 "${trust[@]}" --signer maintainer@example.invalid
  ask match app-v1 "${trust[@]}" --signer stranger@example.invalid
  ask match "gitCommit:$(git -C repo rev-parse v1)" "${trust[@]}"
}

# Evidence of app/ in several formats, each under an identity of its own.
make_evidence() {
  local name sha1 subjects='' components='' files='' ids='' artifacts='' number=0
  for name in README lib/core.so lib/util.so run; do
    sha1=$(sha1sum <app/$name | cut -c-40)
    number=$((number + 1))
    subjects+=",{\"name\":\"$name\",\"digest\":{\"sha256\":\"$(sum app/$name)\"}}"
    components+=",{\"type\":\"file\",\"name\":\"$name\",\"hashes\":[{\"alg\":\"SHA-256\",\"content\":\"$(sum app/$name)\"}]}"
    files+=",{\"SPDXID\":\"SPDXRef-$number\",\"fileName\":\"./$name\",\"checksums\":[{\"algorithm\":\"SHA1\",\"checksumValue\":\"$sha1\"},
      {\"algorithm\":\"SHA256\",\"checksumValue\":\"$(sum app/$name)\"}]}"
    ids+=",\"SPDXRef-$number\""
    artifacts+=",{\"name\":\"$name\",\"integrityProtection\":{\"alg\":\"SHA-256\",\"digest\":\"$(sum app/$name)\"}}"
  done
  local code
  code=$(find app -type f -exec sha1sum {} + | cut -c-40 | sort | tr -d '\n' | sha1sum | cut -c-40)
  (cd app && sha256sum README lib/* run) >sums
  (cd app && md5sum README lib/* run) >weak.md5
  put intoto "{\"_type\":\"https://in-toto.io/Statement/v1\",\"subject\":[${subjects#,}],\"predicateType\":\"https://example.invalid/v1\",\"predicate\":{}}"
  put cyclonedx "{\"bomFormat\":\"CycloneDX\",\"specVersion\":\"1.5\",\"version\":1,\"components\":[${components#,}]}"
  put spdx "{\"spdxVersion\":\"SPDX-2.3\",\"SPDXID\":\"SPDXRef-DOCUMENT\",\"name\":\"app\",\"documentDescribes\":[\"SPDXRef-app\"],\"files\":[${files#,}],
    \"packages\":[{\"SPDXID\":\"SPDXRef-app\",\"name\":\"app\",\"hasFiles\":[${ids#,}],\"packageVerificationCode\":{\"packageVerificationCodeValue\":\"$code\"}}]}"
  put eiffel "{\"meta\":{\"id\":\"0b7c1f0e-6a55-4c5e-9d0a-3f1c2b4a5d6e\",\"type\":\"EiffelArtifactCreatedEvent\",\"version\":\"3.3.0\",\"time\":1},
    \"data\":{\"identity\":\"pkg:generic/eiffel@1\",\"fileInformation\":[${artifacts#,}]},\"links\":[]}"
  put tree "{\"_type\":\"https://in-toto.io/Statement/v1\",\"subject\":[{\"name\":\"app\",\"digest\":{\"dirHash\":\"$(sum sums)\"}}],\"predicateType\":\"https://example.invalid/v1\"}"
  { cat sums && echo "x$(sum sums | cut -c2-)  damaged"; } >damaged.sums
}

scene_imports() {
  make_app
  make_evidence
  cp app/run renamed
  put swapped/run 'read me'
  for format in sums intoto cyclonedx spdx eiffel tree; do
    export DIGESTRY_DB=$PWD/.state/$format.db
    ask import $format --identity pkg:generic/$format@1
    for subject in same modified added lacking same/run swapped/run; do ask match $subject --identity pkg:generic/$format@1; done
    for subject in same renamed swapped/run; do ask match $subject; done
    ask match --unpack app.tar --identity pkg:generic/$format@1
    ask match added --identity pkg:generic/$format@1 --complete
  done
  export DIGESTRY_DB=$PWD/.state/index.db
  ask import weak.md5 --identity pkg:generic/weak@1
  ask match same/run
  ask match same/run --accept md5
  refused 'line 5' import damaged.sums
  make_key builder
  make_key stranger
  quietly sign intoto --key builder.pem -o envelope
  ask import envelope --key stranger.pub
  ask import intoto --key builder.pub
  ask import envelope --key builder.pub --identity pkg:generic/app@1
  ask match same/run
  ask match "sha256:$(sum app/run)" --identity pkg:generic/app@1
  ask find same/run
  (cd modified && sha256sum lib/*) >later.sums
  ask import later.sums --identity pkg:generic/app@1
  ask import later.sums --identity pkg:generic/app@1 --replace
  ask match same/lib/core.so
  ask match modified/lib/core.so
}

scene_verify() {
  make_app
  make_evidence
  for format in sums intoto cyclonedx spdx eiffel tree; do
    for subject in same modified added lacking locked same/run; do ask verify $format $subject; done
  done
  ask verify sums lacking --ignore-missing
  ask verify sums lacking --ignore-missing --complete
  ask verify sums empty --ignore-missing
  ask verify sums added --complete
  ask verify sums moved
  ask verify sums linked --complete
  ask verify spdx added --listed-only
  ask verify sums --unpack app.tar
  ask verify sums --unpack app.tar --strip 1
  ask verify weak.md5 same
  ask verify weak.md5 same --accept md5
  refused 'line 5' verify damaged.sums same
  ask verify damaged.sums same --lenient
  ask verify "sha256:$(sum app/run)" same/run
  ask verify "sha256:$(sum app/run)" same/README
  refused 'No such file' verify sums absent
  make_key builder
  make_key stranger
  quietly sign intoto --key builder.pem -o envelope
  ssh-keygen -q -Y sign -f builder.ssh -n file sums
  for signer in builder stranger; do
    ask verify envelope same --key $signer.pub
    ask verify sums same --signature sums.sig --allowed-signers $signer.signers
  done
  ask verify envelope same
  ask verify envelope modified --key builder.pub
  ask verify envelope --key builder.pub --signature-only
  ask verify intoto same --key builder.pub
}

scene_diff() {
  make_app
  make_repository
  for other in same modified added lacking moved plain linked other empty flat.tar app.tar; do ask diff app $other; done
  ask diff empty empty
  refused denied diff app locked
  ask diff app app.tar --strip-b 1
  ask diff app.tar modified.tar --strip 1
  ask diff app lacking --ignore-missing
  ask diff app added --ignore-missing
  ask diff app empty --ignore-missing
  ask diff app added --exclude extra.so
  ask diff app same --exclude '*'
  ask diff app modified --save-expected modified.sums
  ask diff app modified --expect modified.sums
  ask diff app added --expect modified.sums
  ask diff repo repo --rev-a v1 --rev-b v2
  ask diff repo app-v1 --rev-a v1
  ask diff repo app-v2 --rev-a v2
  ask diff repo app-v2 --rev-a v2 --export
  ask diff repo app-v2.tar --rev-a v2 --export --strip-b 1
  ask diff repo stored
  refused 'No such file' diff app absent
  refused v9 diff repo stored --rev-a v9
}

scene_self_checks() {
  put store/good.jar good store/bad.jar bad store/listed/a a store/listed/b b
  sum store/good.jar | tee store/bad.jar.sha256 >store/good.jar.sha256
  (cd store/listed && sha256sum a b >SHA256SUMS)
  put "store/blobs/sha256/$(sum store/listed/a)" 'not a'
  cp -a store copy
  ask watch store --self-check
  for subject in store store/good.jar store/bad.jar copy/good.jar copy/bad.jar store/listed copy/listed copy store/blobs; do
    ask match $subject
  done
  ask match "sha256:$(sum store/bad.jar)"
  ask find copy/bad.jar
  ask drift
  ask drift store/listed
  rm store/listed/b
  ask accept store
  ask drift
  ask match store/listed
  chmod 0 store/listed/SHA256SUMS
  ask drift store/listed --full
  ask match store/listed/a

  export DIGESTRY_DB=$PWD/.state/maven.db
  local version=maven/org/acme/app/1.0
  put $version/app-1.0.jar jar maven/org/acme/app/maven-metadata.xml '<metadata/>'
  sha1sum <$version/app-1.0.jar | cut -c-40 >$version/app-1.0.jar.sha1
  ask watch maven --layout maven --settle 0s
  put maven/org/acme/app/maven-metadata.xml '<metadata></metadata>'
  ask drift maven
  for subject in maven $version $version/app-1.0.jar maven/org/acme/app/maven-metadata.xml; do ask match "$subject"; done
  put $version/app-1.0.jar replaced
  ask drift maven
  ask match $version/app-1.0.jar
}

if (($# == 0)); then
  compgen -A function scene_ | cut -d_ -f2-
else
  mkdir .state .home
  "scene_$1"
fi
