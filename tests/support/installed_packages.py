"""Usage: installed_packages.py INSTALLER TOOLS

Has a real installer install packages that are made here, from a folder or a server on loopback. The untouched
installation must verify, and each change to it must be found, with nothing else named. TOOLS has the installers.
"""

import base64
import contextlib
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
import threading
import zipfile
from pathlib import Path

HERE = Path.cwd()
# What the installers write of their own state. Nothing vouches for these, and no code is loaded from them.
RECORDS = {".package-lock.json", ".yarn-integrity", ".modules.yaml", "lock.yaml", ".pnpm-workspace-state-v1.json", "RECORD", "INSTALLER",
           "REQUESTED", "direct_url.json", "uv_cache.json", ".cargo-ok", ".cargo-checksum.json"}
failures = []


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())


def sh(command, cwd="app"):
    done = subprocess.run(command, shell=True, cwd=cwd, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"{command}\n{done.stdout}{done.stderr}")


def serve():
    class Quiet(http.server.SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    server = http.server.ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(Quiet, directory=HERE / "served"))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    return f"http://127.0.0.1:{server.server_port}"


def tarball(top, files):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        for name, text in files.items():
            member = tarfile.TarInfo(f"{top}/{name}")
            member.size = len(text)
            archive.addfile(member, io.BytesIO(text.encode()))
    return gzip.compress(packed.getvalue(), mtime=0)


class Installation:
    def __init__(self, lockfile, folder, *options):
        self.folder = Path(folder)
        self.command = ["digestry", "verify", lockfile, folder, "--json", *options]

    def expect(self, what, code, named=(), *options, unchecked=None):
        done = subprocess.run([*self.command, *options], capture_output=True, text=True)
        answer = json.loads(done.stdout or '{"results": []}')
        found = {one["name"]: one["status"] for one in answer["results"] if one["status"] != "match"}
        passed_over = [one["name"] for one in answer.get("unchecked", [])]
        if done.returncode != code or (named is not None and found != dict(named)) or (unchecked and unchecked not in passed_over):
            failures.append(f"{what}: exit {done.returncode} with {found}, wanted {code} with {named} {done.stderr}")
        return answer

    @contextlib.contextmanager
    def replaced(self, name, content=None, link=None, copy_of=None):
        """Moves the original aside, since it may be a hard link into a cache."""
        path = self.folder / name
        aside = HERE / f"aside-{hashlib.sha256(name.encode()).hexdigest()}"
        new_folders = [folder for folder in path.parents if not folder.exists()]
        if os.path.lexists(path):
            path.rename(aside)
        path.parent.mkdir(parents=True, exist_ok=True)
        if content is not None:
            write(path, content)
        elif link:
            path.symlink_to(link)
        elif copy_of:
            shutil.copytree(self.folder / copy_of, path, symlinks=True)
        yield
        shutil.rmtree(path) if copy_of else path.unlink(missing_ok=True)
        if os.path.lexists(aside):
            aside.rename(path)
        for folder in new_folders:
            folder.rmdir()

    def finds(self, name, status, named=None, **change):
        with self.replaced(name, **change):
            self.expect(f"{name} {change}", 1, {named or name: status}, "--ignore-missing")

    def finds_edit(self, name, old, new):
        text = (self.folder / name).read_text()
        assert old in text, text
        self.finds(name, "mismatch", content=text.replace(old, new, 1))

    def finds_every_change(self, is_exempt=lambda name: False):
        names = [str(Path(top, name).relative_to(self.folder)) for top, _, files in os.walk(self.folder) for name in files]
        names = [name for name in names if Path(name).name not in RECORDS and not is_exempt(name) and not (self.folder / name).is_symlink()]
        assert len(names) > 5, names
        for name in names:
            self.finds(name, "mismatch", content=(self.folder / name).read_bytes() + b"\nplanted()\n")
            if Path(name).parent.name != ".bin":
                self.finds(name, "missing")
        for folder in {Path(name).parent for name in names}:
            self.finds(str(folder / "planted.js"), "extra", content="planted()")

    def needs_its_archives(self):
        answer = self.expect("without archives", 2, None)
        if {one["status"] for one in answer["results"]} - {"match"} != {"unverifiable"} or "--packages" not in json.dumps(answer):
            failures.append(f"without archives: {answer}")


def publish_javascript(url):
    command = "#!/usr/bin/env node\r\nconsole.log(1)\r\n"
    releases = [
        ("left", "1.0.0", {}, {"lib/a.js": "a", ".gitignore": "x", "lib/.gitignore": "y", "lib/.npmignore": "z"}),
        ("left", "2.0.0", {}, {"lib/b.js": "b"}),
        ("@acme/tool", "1.0.0", {"bin": "./cli.js", "dependencies": {"left": "^2"}, "peerDependencies": {"Right": "*"}}, {"cli.js": command}),
        ("Right", "1.0.0", {"directories": {"bin": "tools"}}, {"tools/turn": "#!/bin/sh -e\ntrue\n"}),
        ("bundler", "1.0.0", {"dependencies": {"inner": "1.0.0"}, "bundleDependencies": ["inner"]},
         {"node_modules/inner/package.json": '{"name": "inner", "version": "1.0.0"}', "node_modules/inner/index.js": "// inner 1.0.0"}),
        ("inner", "1.0.0", {}, {"README": "which the bundled copy lacks"}),
        ("inner", "2.0.0", {}, {}),
        ("builder", "1.0.0", {"scripts": {"postinstall": "echo built >built.txt"}}, {"lib/data.json": "1", "sub/package.json": "{}"}),
        ("apple", "1.0.0", {"os": ["darwin"]}, {}),
        ("linter", "1.0.0", {}, {})]
    documents = {}
    for name, version, more, files in releases:
        manifest = {"name": name, "version": version} | more
        content = tarball("package", {"package.json": json.dumps(manifest), "index.js": f"// {name} {version}"} | files)
        path = f"tarballs/{name}/-/{name.split('/')[-1]}-{version}.tgz"
        write(f"served/{path}", content)
        dist = {"tarball": f"{url}/{path}", "shasum": hashlib.sha1(content).hexdigest(),
                "integrity": "sha512-" + base64.b64encode(hashlib.sha512(content).digest()).decode()}
        document = documents.setdefault(name, {"name": name, "versions": {}})
        document["versions"][version] = manifest | {"dist": dist}
        write(f"served/{name}", json.dumps(document | {"dist-tags": {"latest": version}}))
    wanted = {"left": "^1", "@acme/tool": "^1", "Right": "^1", "alias": "npm:linter@^1", "bundler": "^1", "inner": "^2", "builder": "^1"}
    write("app/package.json", json.dumps({"name": "app", "private": True, "workspaces": ["members/*"], "dependencies": wanted,
                                          "optionalDependencies": {"apple": "^1"}, "devDependencies": {"linter": "^1"}}))
    write("app/members/own/package.json", '{"name": "own", "version": "1.0.0", "bin": {"own": "run.js"}}')
    write("app/members/own/run.js", "#!/usr/bin/env node\n")
    write("app/.npmrc", f"registry={url}/\naudit=false\nfund=false\nupdate-notifier=false\n")


def javascript(installer):
    url = serve()
    publish_javascript(url)
    is_pnpm = installer == "pnpm"
    write("app/.yarnrc", f'registry "{url}/"\ndisable-self-update-check true\n')
    write("app/pnpm-workspace.yaml", "packages: [members/*]\nonlyBuiltDependencies: [builder]\n")
    sh(f"{installer} install")
    lockfile = {"npm": "app/package-lock.json", "yarn": "app/yarn.lock", "pnpm": "app/pnpm-lock.yaml"}[installer]
    cached = Installation(lockfile, "app/node_modules")
    modules = Installation(lockfile, "app/node_modules", "--packages", "served")
    if not is_pnpm:
        cached.expect("from the cache", 0)
        shutil.rmtree(os.environ["YARN_CACHE_FOLDER" if installer == "yarn" else "npm_config_cache"])
    cached.needs_its_archives()

    def real(name):
        return str((modules.folder / name).resolve().relative_to(modules.folder.resolve()))

    modules.expect("untouched", 0, unchecked=f"{real('builder')}/built.txt")
    modules.expect("complete", 2, None, "--complete")
    # Yarn copies the registry's inner over the bundled one, and nothing says that it has to.
    modules.finds_every_change(lambda name: name.startswith(real("builder")) or name.endswith("inner/README"))
    modules.finds(f"{real('builder')}/index.js", "mismatch", content="planted()")
    modules.finds(f"{real('builder')}/lib/data.js", "extra", content="planted()")
    modules.finds(f"{real('builder')}/sub.js", "extra", content="planted()")
    modules.finds(f"{real('builder')}/node_modules/left.js", "extra", content="planted()")
    modules.finds("planted/package.json", "extra", "planted", content="{}")
    modules.finds(f"{real('left')}/index.js", "mismatch", link="lib/a.js")
    modules.finds(".bin/tool", "mismatch", link="../left/index.js")
    modules.finds(".bin/tool", "missing")
    modules.finds(".bin/node", "extra", link="/bin/sh")
    # Right has no dependencies, so a pinned package in it would still shadow what its code might load.
    modules.finds(f"{real('Right')}/node_modules/left", "extra", copy_of=real("left"))
    second = ".pnpm/left@2.0.0/node_modules/left" if is_pnpm else "@acme/tool/node_modules/left"
    for other in (second, real("linter")):
        with modules.replaced(real("left"), copy_of=other):
            modules.expect(f"left swapped for {other}", 1, None, "--ignore-missing")
    with modules.replaced(second):
        modules.expect("without the second version", 1, None)
    with modules.replaced(real("linter")):
        modules.expect("without a package", 1, None)
    with Installation(lockfile, "served").replaced("tarballs/left/-/left-1.0.0.tgz", content=tarball("package", {"index.js": "planted()"})):
        modules.expect("another archive", 1, {"served/tarballs/left/-/left-1.0.0.tgz": "mismatch", real("left"): "unverifiable"})
    if is_pnpm:
        modules.finds("left", "mismatch", link=second)
        with Installation(lockfile, "app").replaced("members/own/package.json", content='{"name": "left"}'), modules.replaced(".pnpm/node_modules/own"):
            modules.finds("left", "mismatch", link="../members/own")
        modules.finds_edit(".bin/tool", "exec node ", "exec node --require /tmp/planted.js ")
        modules.finds_edit(".bin/tool", 'NODE_PATH="', 'NODE_PATH="/tmp:')
        modules.finds(".pnpm/node_modules/planted", "extra", link="../left@2.0.0/node_modules/left")
    else:
        with modules.replaced("own", link="/tmp"):
            modules.expect("a member's link that leads elsewhere", 1, None)
    shutil.rmtree(modules.folder)
    sh({"npm": "npm ci --omit=dev", "yarn": "yarn install --production", "pnpm": "pnpm install --prod --config.node-linker=hoisted"}[installer])
    modules.expect("for production", 0)


def publish_wheel(name, files, requires=(), tag="py3-none-any", is_updated=False):
    """An updated wheel has an entry that its directory no longer lists, which only pip tolerates."""
    stem = f"{name.lower().replace('.', '_')}-1.0"
    files = {path.replace("DATA/", f"{stem}.data/").replace("INFO", f"{stem}.dist-info"): text for path, text in (files | {
        "INFO/METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n" + "".join(f"Requires-Dist: {one}\n" for one in requires),
        "INFO/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n"}).items()}
    rows = [f"{path},sha256={base64.urlsafe_b64encode(hashlib.sha256(text.encode()).digest()).decode().rstrip('=')},{len(text)}\n"
            for path, text in files.items()]
    path = Path(f"served/files/{stem}-{tag}.whl")
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        if is_updated:
            archive.writestr("outdated.py", "")
            archive.filelist.clear()
        for member, text in (files | {f"{stem}.dist-info/RECORD": "".join(rows) + f"{stem}.dist-info/RECORD,,\n"}).items():
            archive.writestr(member, text)
    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    page = Path(f"served/simple/{name.lower().replace('.', '-')}/index.html")
    write(page, (page.read_text() if page.exists() else "") + f'<a href="/files/{path.name}#sha256={digest}">{path.name}</a>\n')
    return f"--hash=sha256:{digest}"


def python(installer):
    url = serve()
    first = publish_wheel("first", {
        "first/__init__.py": "def main(): pass\n", "first.pth": "# nothing\n", "DATA/purelib/moved.py": "x = 1\n",
        "DATA/scripts/plain": "#!python\nprint(1)\n", "DATA/data/share/first/notes": "notes", "DATA/headers/first.h": "int x;",
        "INFO/entry_points.txt": "[console_scripts]\nfirst = first:main\n"}, ["Second.One", 'windows; sys_platform == "win32"'])
    second = [publish_wheel("Second.One", {"second.py": f"# {tag}\n"}, tag=tag, is_updated=installer == "pip")
              for tag in ("py3-none-any", "py3-none-win_amd64")]
    windows = publish_wheel("windows", {"windows.py": ""})
    write("app/requirements.txt", f'first==1.0 {first}\nSecond.One==1.0 \\\n  {" ".join(second)}\nwindows==1.0 ; sys_platform == "win32" {windows}\n')
    write("app/app/__init__.py", "")
    write("app/pyproject.toml", f'''[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.9"\ndependencies = ["first"]
[[tool.uv.index]]\nurl = "{url}/simple"\ndefault = true\n[[tool.poetry.source]]\nname = "own"\nurl = "{url}/simple"\n''')
    pip = f"pip -q install --no-index --find-links {HERE}/served/files -r requirements.txt"
    sh({"pip": f"python -m venv .venv && .venv/bin/{pip}", "uv": "uv sync --compile-bytecode", "poetry": "poetry install --compile"}[installer])
    lockfile = "app/requirements.txt" if installer == "pip" else f"app/{installer}.lock"
    folder = str(next(Path("app/.venv/lib").glob("*/site-packages")))
    if installer == "poetry":
        Installation(lockfile, folder).expect("from the cache", 0)
        shutil.rmtree(os.environ["POETRY_CACHE_DIR"])
    Installation(lockfile, folder).needs_its_archives()
    site = Installation(lockfile, folder, "--packages", "served")
    bytecode = next(site.folder.glob("first/__pycache__/*.pyc"))
    site.expect("untouched", 0, unchecked=str(bytecode.relative_to(folder)))
    site.expect("complete", 2, None, "--complete")
    if installer != "uv":
        site.finds("pip/__main__.py", "mismatch", content="planted()")
        sh("rm -r lib/*/site-packages/pip*", cwd="app/.venv")  # Its many files would only cost time.
    site.finds_every_change(lambda name: "__pycache__" in name or name.startswith(("app", "_virtualenv.py")))
    for name in ("planted.pth", "sitecustomize.py", "first/planted.pyc", f"first/__pycache__/planted.{bytecode.name.partition('.')[2]}"):
        with site.replaced("first-1.0.dist-info/RECORD", content=(site.folder / "first-1.0.dist-info/RECORD").read_text() + f"{name},,\n"):
            site.finds(name, "extra", content="planted()")
    site.finds("planted-1.0.dist-info/METADATA", "extra", "planted-1.0.dist-info", content="")
    for script in ("../../../bin/first", "../../../bin/plain"):
        site.finds(script, "missing")
        site.finds(script, "mismatch", content=(site.folder / script).read_text() + "planted()\n")
        site.finds_edit(script, "/.venv/", "/planted/")
        # The same program, but with another environment's packages.
        site.finds_edit(script, str(HERE / "app/.venv/bin"), str(Path("app/.venv/bin/python").resolve().parent))
    site.finds("first-1.0.dist-info/RECORD.jws", "extra", content="planted")
    site.finds("../../../share/first/notes", "mismatch", content="planted")
    with site.replaced("second.py"), site.replaced("second_one-1.0.dist-info"), site.replaced("__pycache__"):
        site.expect("without a package", 1, {f"pkg:pypi/second{'.' if installer == 'pip' else '-'}one@1.0": "missing"})
    with Installation(lockfile, "served").replaced("files/second_one-1.0-py3-none-any.whl"):
        site.expect("with another platform's wheel", 2, {"second_one-1.0.dist-info": "unverifiable"})
    if installer == "poetry":
        with site.replaced("app.pth", content="import planted\n"):
            site.expect("code in the project's own path file", 2, {"app.pth": "unverifiable"})
        return
    if installer == "uv":
        with site.replaced("_virtualenv.py", content="planted()"):
            site.expect("another _virtualenv.py", 2, {"_virtualenv.py": "unverifiable"})
    target = "layer/lib/python3.14/site-packages" if installer == "pip" else "flat"
    sh(f"{pip} --no-compile --target {target}" if installer == "pip" else f"uv {pip} --target {target}")
    flat = Installation("app/requirements.txt", f"app/{target}", "--packages", "served")
    flat.expect("--target", 0, unchecked="bin/first")
    flat.expect("--target, with nothing that says which Python is its own", 2, {"bin/first": "unverifiable", "bin/plain": "unverifiable"}, "--complete")
    flat.finds_edit("bin/first", "first import", "planted import")


def cargo(_):
    def manifest(name, version):
        return f'[package]\nname = "{name}"\nversion = "{version}"\nedition = "2021"\n'

    packed = 'include = ["src", "build.rs"]\nreadme = "README.md"\n'
    for name, version in (("first", "1.0.0"), ("first", "2.0.0"), ("second", "1.0.0")):
        content = tarball(f"{name}-{version}", {"Cargo.toml": manifest(name, version) + packed, "Cargo.toml.orig": "", "README.md": "",
                                                "build.rs": "fn main() {}",
                                                "src/lib.rs": f"// {version}", ".gitignore": "target", ".cargo_vcs_info.json": "{}", "Cargo.lock": ""})
        write(f"served/{name}-{version}.crate", content)
        index = Path(f"served/index/{name[:2]}/{name[2:4]}/{name}")
        row = {"name": name, "vers": version, "deps": [], "features": {}, "cksum": hashlib.sha256(content).hexdigest()}
        write(index, (index.read_text() if index.exists() else "") + json.dumps(row) + "\n")
    write("app/Cargo.toml", manifest("app", "1.0.0") + '[dependencies]\nfirst = "2"\nold = { package = "first", version = "1" }\nsecond = "1"\n')
    write("app/src/lib.rs", "")
    write("app/.cargo/config.toml", f'[source.crates-io]\nreplace-with = "own"\n[source.own]\nlocal-registry = "{HERE}/served"\n')
    program = os.environ.get("CARGO", "/usr/bin/cargo")
    sh(f"PATH={Path(program).parent}:$PATH && cargo fetch --offline && cargo vendor --offline --respect-source-config")
    sources = Path(os.environ["CARGO_HOME"], "registry/src")
    Installation("app/Cargo.lock", "app/vendor").needs_its_archives()
    for folder in ("app/vendor", sources):
        crates = Installation("app/Cargo.lock", str(folder), "--packages", "served", "--complete")
        crates.expect("untouched", 0)
        crates.finds_every_change()
    vendor = Installation("app/Cargo.lock", "app/vendor", "--packages", "served")
    vendor.finds("planted", "extra", copy_of="second")
    with vendor.replaced("second"):
        vendor.expect("without a crate", 1, {"pkg:cargo/second@1.0.0": "missing"})
    with vendor.replaced("first", copy_of="first-1.0.0"):
        vendor.expect("another version", 1, {"first/Cargo.toml": "mismatch", "first/src/lib.rs": "mismatch"})
    # A local registry needs no cache, so this one is filled as Cargo would from a remote one.
    registry = next(sources.iterdir()).name
    shutil.copytree("served", sources.parent / "cache" / registry, ignore=shutil.ignore_patterns("index"))
    write(sources / registry / "other-1.0.0/build.rs", "of another project")
    for folder, start in ((sources / registry, ""), (sources, f"{registry}/"), (sources.parent, f"src/{registry}/")):
        crates = Installation("app/Cargo.lock", str(folder))
        crates.expect(f"{folder} with its cache", 0)
        crates.finds(f"{start}second-1.0.0/build.rs", "mismatch", content="planted()")


def main():
    for name in [name for name in os.environ if "proxy" in name.lower() or name.lower().startswith(("npm_", "yarn_", "pip_", "uv_", "poetry_"))]:
        del os.environ[name]
    os.environ.update(PATH=f"{sys.argv[2]}:{os.environ['PATH']}", HOME=f"{HERE}/home", CARGO_HOME=f"{HERE}/cargo", npm_config_cache=f"{HERE}/npm",
                      YARN_CACHE_FOLDER=f"{HERE}/yarn", POETRY_CACHE_DIR=f"{HERE}/poetry", POETRY_VIRTUALENVS_IN_PROJECT="true",
                      POETRY_KEYRING_ENABLED="false", VIRTUALENV_NO_PERIODIC_UPDATE="1", PIP_DISABLE_PIP_VERSION_CHECK="1", UV_PYTHON_DOWNLOADS="never")
    {"npm": javascript, "yarn": javascript, "pnpm": javascript, "pip": python, "uv": python, "poetry": python, "cargo": cargo}[sys.argv[1]](sys.argv[1])
    sys.exit("\n".join(failures) or 0)


main()
