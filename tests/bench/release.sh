#!/usr/bin/env bash
# Times matching a release of 5,000 files against a repository with 500 tags, beside git, tar and diff.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"

# Files of about 4 KB. Each tag changes ten, and the attributes make the export another tree.
git init -q --bare --initial-branch main app.git
python3 - <<'PYTHON' | git -C app.git fast-import --quiet
def put(path, text):
    print(f"M 100644 inline {path}\ndata {len(text)}\n{text}")

for tag in range(1, 501):
    print(f"commit refs/heads/main\nmark :{tag}\ncommitter Generated <generated@localhost> {1600000000 + tag} +0000\ndata 0")
    if tag == 1:
        put(".gitattributes", "d0/e0 export-ignore\n*00.c eol=crlf\nversion export-subst\n")
        put("version", "$Format:%H$\n")
    for n in range(5050) if tag == 1 else [(tag * 7919 + step * 613) % 5050 for step in range(10)]:
        put(f"d{n % 10}/e{n // 10 % 10}/f{n}.c", "".join(f"int value_{n}_{line} = {tag * line};\n" for line in range(160)))
    print(f"reset refs/tags/v{tag}\nfrom :{tag}\n")
PYTHON
git -C app.git repack -adfq
git -C app.git archive --prefix=app/ -o ../release.tar.gz v250
tar -xf release.tar.gz
echo planted >app/planted
tar -czf planted.tar.gz app
digestry watch app.git >/dev/null

by_hand() {
  echo "git -C app.git archive --prefix=app/ v250 | tar -x -C by-hand/a; tar -xf $1 -C by-hand/b; diff -r by-hand/a by-hand/b"
}

compare() {
  pair "$1" 'git archive, tar, diff -r' 1.5 3 "digestry match --unpack $2 ${3:-}" "$(by_hand "$2")" -i \
    --prepare 'rm -rf by-hand; mkdir -p by-hand/a by-hand/b'
}

digestry match --unpack release.tar.gz | grep 'the export of tag v250 ' >/dev/null
{ digestry match --unpack planted.tar.gz || true; } | grep 'the export of tag v250 .*with 1 change' >/dev/null
compare 'An honest release, with --ref' release.tar.gz '--ref v250'
compare 'An honest release, among all tags' release.tar.gz
compare 'One planted file, among all tags' planted.tar.gz
