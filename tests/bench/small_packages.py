"""Writes COUNT tiny packages: npm's archives, their lockfile and node_modules, and a flat apt repository.

Usage: small_packages.py COUNT
"""

import base64
import hashlib
import json
import pathlib
import sys
import tarfile

locked = {"": {"name": "app"}}
stanzas = []
for folder in "archives", "apt":
    pathlib.Path(folder).mkdir()

for name in (f"p{number}" for number in range(int(sys.argv[1]))):
    installed = pathlib.Path("node_modules", name)
    installed.mkdir(parents=True)
    (installed / "package.json").write_text(json.dumps({"name": name, "version": "1.0.0"}))
    archive = pathlib.Path("archives", f"{name}-1.0.0.tgz")
    with tarfile.open(archive, "w:gz") as packed:
        packed.add(installed, "package")
    data = archive.read_bytes()
    locked[str(installed)] = {
        "version": "1.0.0",
        "resolved": f"https://registry.example/{name}/-/{archive.name}",
        "integrity": "sha512-" + base64.b64encode(hashlib.sha512(data).digest()).decode(),
    }

    deb = f"{name}_1_all.deb"
    pathlib.Path("apt", deb).write_bytes(data)
    stanzas.append(
        f"Package: {name}\nVersion: 1\nArchitecture: all\nFilename: ./{deb}\n"
        f"Size: {len(data)}\nSHA256: {hashlib.sha256(data).hexdigest()}\n"
    )

pathlib.Path("package-lock.json").write_text(json.dumps({"name": "app", "lockfileVersion": 3, "packages": locked}))
pathlib.Path("apt/Packages").write_text("\n".join(stanzas))
