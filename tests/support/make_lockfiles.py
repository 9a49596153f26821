"""Usage: make_lockfiles.py SAMPLES

Makes SAMPLES/downloads, and has the real tools pin those packages in SAMPLES/lockfiles. It serves them on loopback.
It needs npm, yarn (1), yarn4, pnpm7, pnpm8, pnpm9, cargo, uv, poetry and gradle on the PATH.
"""

import base64
import functools
import gzip
import hashlib
import http.server
import io
import json
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import threading
import zipfile
from pathlib import Path

SAMPLES = Path(sys.argv[1]).resolve()
URL = "http://127.0.0.1:18734"


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())


def publish(path, name, content):
    write(f"served/{path}", content)
    write(SAMPLES / "downloads" / name, content)
    return content if isinstance(content, bytes) else content.encode()


def tarball(top, files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(f"{top}/{name}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return gzip.compress(packed.getvalue(), mtime=0)


def zipped(files):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text)
    return packed.getvalue()


def lock(sample, made, command, files):
    for name, text in files.items():
        write(f"{sample}/{name}", text)
    subprocess.run(command, shell=True, check=True, cwd=sample)
    write(SAMPLES / "lockfiles" / sample, Path(sample, made).read_bytes())


def javascript():
    for name, dependencies in {"left-pad": {}, "@acme/util": {"left-pad": "^1"}}.items():
        manifest = {"name": name, "version": "1.0.0", "dependencies": dependencies}
        path = f"npm/tarballs/{name}/-/{name.split('/')[-1]}-1.0.0.tgz"
        content = publish(path, f"npm/{name.lstrip('@').replace('/', '-')}-1.0.0.tgz", tarball("package", {"package.json": json.dumps(manifest)}))
        dist = {"tarball": f"{URL}/{path}", "shasum": hashlib.sha1(content).hexdigest(),
                "integrity": "sha512-" + base64.b64encode(hashlib.sha512(content).digest()).decode()}
        write(f"served/npm/{name}", json.dumps({"name": name, "dist-tags": {"latest": "1.0.0"}, "versions": {"1.0.0": manifest | {"dist": dist}}}))
    wanted = {"@acme/util": "^1", "pad": "npm:left-pad@^1", "local": "file:./local"}
    project = {"package.json": json.dumps({"name": "app", "version": "1.0.0", "dependencies": wanted}),
               "local/package.json": '{"name": "local", "version": "1.0.0"}', ".npmrc": f"registry={URL}/npm/\naudit=false\nupdate-notifier=false"}
    for version in (1, 2, 3):
        lock(f"npm-{version}.json", "package-lock.json", f"npm install --package-lock-only --lockfile-version {version}", project)
    for version in (7, 8, 9):
        lock(f"pnpm-{version}.yaml", "pnpm-lock.yaml", f"pnpm{version} install --lockfile-only", project)
    lock("yarn-1.lock", "yarn.lock", f"yarn install --registry {URL}/npm/", project | {".yarnrc": "disable-self-update-check true"})
    settings = f"npmRegistryServer: {URL}/npm\nunsafeHttpWhitelist: [127.0.0.1]\nenableTelemetry: false\nnpmMinimalAgeGate: 0"
    lock("yarn-4.lock", "yarn.lock", "yarn4 install", project | {".yarnrc.yml": settings})


def rust():
    def manifest(name):
        return f'[package]\nname = "{name}"\nversion = "1.0.0"\nedition = "2021"\n'

    write("served/cargo/config.json", json.dumps({"dl": f"{URL}/cargo/crates"}))
    for name in ("first", "second_one"):
        content = publish(f"cargo/crates/{name}/1.0.0/download", f"cargo/{name}-1.0.0.crate", tarball(f"{name}-1.0.0", {"Cargo.toml": manifest(name)}))
        write(f"served/cargo/{name[:2]}/{name[2:4]}/{name}",
              json.dumps({"name": name, "vers": "1.0.0", "deps": [], "features": {}, "cksum": hashlib.sha256(content).hexdigest()}))
    wanted = '[dependencies]\nfirst = { version = "1", registry = "own" }\nsecond_one = { version = "1", registry = "own" }\n'
    lock("cargo.lock", "Cargo.lock", "cargo generate-lockfile",
         {"Cargo.toml": manifest("app") + wanted, "src/lib.rs": "", ".cargo/config.toml": f'[registries.own]\nindex = "sparse+{URL}/cargo/"'})


def python():
    for name in ("first", "Second.One"):
        stem = f"{name.lower().replace('.', '_')}-1.0"
        metadata = f"Metadata-Version: 2.2\nName: {name}\nVersion: 1.0\n"
        wheel = {"METADATA": metadata, "WHEEL": "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n", "RECORD": ""}
        files = {f"{stem}-py3-none-any.whl": zipped({f"{stem}.dist-info/{key}": text for key, text in wheel.items()}),
                 f"{stem}.tar.gz": tarball(stem, {"PKG-INFO": metadata})}
        links = [f'<a href="/files/{file}#sha256={hashlib.sha256(publish(f"files/{file}", f"python/{file}", content)).hexdigest()}">{file}</a>'
                 for file, content in files.items()]
        write(f"served/simple/{name.lower().replace('.', '-')}/index.html", "\n".join(links))
    project = {"pyproject.toml": f'''[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.9"\ndependencies = ["first", "Second.One; python_version > '3.9'"]
[[tool.uv.index]]\nurl = "{URL}/simple"\ndefault = true\n[[tool.poetry.source]]\nname = "own"\nurl = "{URL}/simple"\n'''}
    lock("uv.lock", "uv.lock", "uv lock", project)
    lock("pylock.toml", "pylock.toml", "uv export -q --format pylock.toml -o pylock.toml", project)
    lock("requirements.txt", "requirements.txt", "uv export -q -o requirements.txt", project)
    lock("poetry.lock", "poetry.lock", "poetry lock", project)


def gradle():
    for group in ("com.acme", "org.other"):
        folder = f"{group.replace('.', '/')}/core/1.0"
        pom = f"<project><modelVersion>4.0.0</modelVersion><groupId>{group}</groupId><artifactId>core</artifactId><version>1.0</version></project>"
        for name, content in {"core-1.0.pom": pom, "core-1.0.jar": zipped({"group": group})}.items():
            publish(f"maven/{folder}/{name}", f"gradle/{folder}/{name}", content)
    build = (f"plugins {{ id 'java' }}\nrepositories {{ maven {{ url = '{URL}/maven'; allowInsecureProtocol = true }} }}\n"
             "dependencies { implementation 'com.acme:core:1.0', 'org.other:core:1.0' }")
    lock("gradle.xml", "gradle/verification-metadata.xml", "gradle --no-daemon -q --write-verification-metadata sha256,sha512 help",
         {"build.gradle": build, "settings.gradle": ""})


def main():
    for directory in ("downloads", "lockfiles"):
        shutil.rmtree(SAMPLES / directory, ignore_errors=True)
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        for name in [name for name in os.environ if "proxy" in name.lower() or name.lower().startswith(("npm_", "yarn_", "pip_", "uv_"))]:
            del os.environ[name]
        os.environ.update(HOME=scratch, GRADLE_USER_HOME=f"{scratch}/gradle-home")
        handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=f"{scratch}/served")
        server = http.server.ThreadingHTTPServer(("127.0.0.1", int(URL.rpartition(":")[2])), handler)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        for ecosystem in (javascript, rust, python, gradle):
            ecosystem()


main()
