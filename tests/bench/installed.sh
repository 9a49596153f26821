#!/usr/bin/env bash
# Times verifying a node_modules of 1,000 packages from npm's cache, beside installing it from that cache.
# PACKAGES sets another number.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
(cd "$checkout" && install_installers)
export PATH=$PATH:$checkout/build/installers/bin npm_config_cache=$scratch/cache
export npm_config_audit=false npm_config_fund=false npm_config_update_notifier=false
cd "$scratch"

# Most packages have a few files and some have hundreds. The text is this project's, so it compresses as code does.
python3 - "${PACKAGES:-1000}" "$checkout/lib" <<'PYTHON'
import io, json, pathlib, random, sys, tarfile
random.seed(1)
code = b"".join(path.read_bytes() for path in sorted(pathlib.Path(sys.argv[2]).rglob("*.cpp")))
pathlib.Path("archives").mkdir()
names = [f"p{n}" for n in range(int(sys.argv[1]))]
for name in names:
    files = {"package.json": json.dumps({"name": name, "version": "1.0.0"}).encode()}
    for n in range(min(int(random.lognormvariate(2.2, 1.3)) + 2, 1000)):
        start = random.randrange(len(code) // 2)
        files[f"lib/{n // 20}/{n}.js"] = code[start:start + int(random.lognormvariate(7.6, 1.4))]
    with tarfile.open(f"archives/{name}-1.0.0.tgz", "w:gz") as archive:
        for path, data in files.items():
            member = tarfile.TarInfo(f"package/{path}")
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
wanted = {name: f"file:archives/{name}-1.0.0.tgz" for name in names}
pathlib.Path("package.json").write_text(json.dumps({"name": "app", "dependencies": wanted}))
PYTHON
npm install --offline >/dev/null
settle

pair "verify node_modules, $(find node_modules -type f | wc -l) files" "npm ci --offline" 0.3 1 \
  "digestry verify package-lock.json node_modules" "npm ci --offline"
