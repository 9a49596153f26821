#!/usr/bin/env bash
# Times verifying 20,000 downloads against lockfiles and an index, beside hashing them, and importing each.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"

# Each file has 64 KiB, and four names.
python3 - <<'PYTHON'
import base64, hashlib, json, os, random
npm, texts = {}, {"Cargo.lock": "", "requirements.txt": "", "Packages": ""}
for directory in ("npm", "cargo", "pip", "pool"):
    os.mkdir(directory)
for n in range(20000):
    data = random.randbytes(65536)
    with open(f"npm/p{n}-1.0.0.tgz", "wb") as file:
        file.write(data)
    for name in (f"cargo/p{n}-1.0.0.crate", f"pip/p{n}-1.0.0-py3-none-any.whl", f"pool/p{n}_1.0.0_all.deb"):
        os.link(f"npm/p{n}-1.0.0.tgz", name)
    sha256 = hashlib.sha256(data).hexdigest()
    npm[f"node_modules/p{n}"] = {"version": "1.0.0", "integrity": "sha512-" + base64.b64encode(hashlib.sha512(data).digest()).decode()}
    texts["Cargo.lock"] += f'[[package]]\nname = "p{n}"\nversion = "1.0.0"\nsource = "registry+own"\nchecksum = "{sha256}"\n\n'
    texts["requirements.txt"] += f"p{n}==1.0.0 \\\n    --hash=sha256:{sha256}\n"
    texts["Packages"] += f"Package: p{n}\nVersion: 1.0.0\nArchitecture: all\nFilename: pool/p{n}_1.0.0_all.deb\nSize: 65536\nSHA256: {sha256}\n\n"
for name, text in (texts | {"package-lock.json": json.dumps({"lockfileVersion": 3, "packages": npm}, indent=2)}).items():
    with open(name, "w") as file:
        file.write(text)
PYTHON
settle

while read -r evidence directory algorithm; do
  pair "verify $evidence" "hash $algorithm" 1.3 1 "digestry verify $evidence $directory" "digestry hash $directory $algorithm"
  row "import $evidence" "$(median "digestry import $evidence" --prepare 'rm -rf index')"
done <<'END'
package-lock.json npm --files --alg sha512
Cargo.lock cargo
requirements.txt pip
Packages pool
END
