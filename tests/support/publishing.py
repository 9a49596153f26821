"""Usage: publishing.py maven|apt-ftparchive|reprepro|oci|pypi|rpm|npm|conda

Publishes to a store in ./store day after day, with the real tools where there are any, and expects no drift.
Then it plants changes one at a time, and expects each to be all that is reported.
"""

import contextlib
import gzip
import hashlib
import json
import os
import shutil
import socket

import subprocess
import sys
import time

from pathlib import Path

STORE = Path("store").resolve()
INDEXERS = Path(__file__).resolve().parents[2] / "build/indexers"
SERVERS = []


def sh(command, **options):
    done = subprocess.run(command, shell=True, capture_output=True, text=True, **options)
    assert done.returncode == 0, (command, done.stdout, done.stderr)
    return done.stdout


def expect_drift(expected, what):
    done = subprocess.run(["digestry", "drift", "--json"], capture_output=True, text=True)
    found = {f"{change['change']} {change['path']}" for change in json.loads(done.stdout)["changes"]}
    assert (done.returncode, found) == (1 if expected else 0, set(expected)), (what, done.returncode, found, done.stderr)


def put(path, content):
    """As an upload does: under another name first."""
    path = STORE / path
    path.parent.mkdir(parents=True, exist_ok=True)
    Path(f"{path}.part").write_bytes(content if isinstance(content, bytes) else content.encode())
    os.replace(f"{path}.part", path)


def edit(path, old, new):
    text = (STORE / path).read_text()
    assert old in text, (path, old)
    put(path, text.replace(old, new))


def digest(path, algorithm="sha256"):
    return hashlib.new(algorithm, (STORE / path).read_bytes()).hexdigest()


@contextlib.contextmanager
def planted(what, *expected):
    shutil.copytree(STORE, "saved", symlinks=True)
    yield
    expect_drift(expected, what)
    sh("cp -a --remove-destination saved/. store; (cd store; find . -type f) | while read -r f; do [ -e saved/$f ] || rm store/$f; done; rm -r saved")
    expect_drift([], f"after undoing {what}")


def delete_first(path):
    (STORE / path).unlink()
    subprocess.run(["digestry", "drift"], capture_output=True)


class Maven:
    layout = "maven"
    app = "com/acme/app"

    def put_with_checksums(self, path, content):
        put(path, content)
        for algorithm in ("sha1", "md5"):
            put(f"{path}.{algorithm}", digest(path, algorithm))

    def deploy(self, version, day):
        Path("app.jar").write_text(f"jar of day {day}")
        Path("settings.xml").write_text(
            f"<settings><localRepository>{Path.cwd()}/m2</localRepository><mirrors><mirror><id>debian</id><mirrorOf>central</mirrorOf>"
            "<url>file:///usr/share/maven-repo</url></mirror></mirrors></settings>")
        plugin = max(os.listdir("/usr/share/maven-repo/org/apache/maven/plugins/maven-deploy-plugin"))
        sh(f"MAVEN_OPTS=-XX:TieredStopAtLevel=1 mvn -q -B -s settings.xml org.apache.maven.plugins:maven-deploy-plugin:{plugin}:deploy-file "
           f"-Dfile=app.jar -DgroupId=com.acme -DartifactId=app -Dversion={version} -Durl=file://{STORE}")

    def publish(self, day):
        if day < 4:  # Maven takes seconds to start, so later days write what it does.
            return self.deploy(f"1.{day}" if day < 2 else "2.0-SNAPSHOT", day)
        snapshots = f"{self.app}/2.0-SNAPSHOT"
        for old in sorted((STORE / snapshots).glob("app-*"))[:-6]:
            old.unlink()
        for kind in ("jar", "pom"):
            self.put_with_checksums(f"{snapshots}/app-2.0-209901{day:02}.100000-{day}.{kind}", f"{kind} {day}")
            self.put_with_checksums(f"{self.app}/1.{day}/app-1.{day}.{kind}", f"released {kind} {day}")
        for directory in (snapshots, self.app):
            self.put_with_checksums(f"{directory}/maven-metadata.xml", f"<metadata>{day}</metadata>")

    def plant(self):
        jar = f"{self.app}/1.1/app-1.1.jar"
        with planted("other bytes", f"modified {jar}"):
            put(jar, "bad")
        with planted("checksums to agree", *(f"modified {jar}{ending}" for ending in ("", ".sha1", ".md5"))):
            self.put_with_checksums(jar, "bad")
        with planted("a release withdrawn", f"removed {jar}"):
            (STORE / jar).unlink()
        with planted("metadata that fails its checksum", f"corrupt {self.app}/maven-metadata.xml"):
            put(f"{self.app}/maven-metadata.xml", "<metadata>bad</metadata>")
        pruned = f"{self.app}/2.0-SNAPSHOT/app-2.0-20990105.100000-5.jar"
        with planted("a pruned snapshot with other bytes", f"modified {pruned}"):
            put(pruned, "bad")
        self.put_with_checksums("com/acme/web.part/1/web.part-1.jar", "named like an upload")
        expect_drift([], "a new artifact")
        with planted("an artifact named like an upload", "modified com/acme/web.part/1/web.part-1.jar"):
            put("com/acme/web.part/1/web.part-1.jar", "bad")


class AptFtparchive:
    layout = "apt"
    index = "dists/stable/main/binary-amd64/Packages"

    def build(self, version, description="An application"):
        Path("deb/DEBIAN").mkdir(parents=True, exist_ok=True)
        Path("deb/DEBIAN/control").write_text(f"Package: db\nVersion: {version}\nArchitecture: amd64\nSection: misc\nPriority: optional\n"
                                              f"Maintainer: Tests <tests@localhost>\nDescription: {description}\n More.\n")
        sh("chmod 755 deb/DEBIAN; dpkg-deb -Znone -b deb db.deb")
        return Path("db.deb").read_bytes()

    @staticmethod
    def deb(day):
        return f"pool/main/d/db/db_1.{day}_amd64.deb"

    def write_release(self):
        put(self.index + ".gz", gzip.compress((STORE / self.index).read_bytes(), mtime=0))
        sh("apt-ftparchive release dists/stable >dists/stable/Release", cwd=STORE)

    def write_indexes(self):
        put(self.index, sh("apt-ftparchive packages pool", cwd=STORE))
        self.write_release()

    def publish(self, day):
        put(self.deb(day), self.build(f"1.{day}"))
        (STORE / self.deb(day - 5)).unlink(missing_ok=True)
        self.write_indexes()
        put(f"{os.path.dirname(self.index)}/by-hash/SHA256/{digest(self.index)}", (STORE / self.index).read_bytes())

    def plant(self):
        deb = self.deb(29)
        with planted("an index rewritten to agree", f"modified {deb}"):
            delete_first(deb)
            put(deb, self.build("1.29", "Bad"))
            self.write_indexes()
        for algorithm in ("sha256", "md5"):
            with planted(f"an index with another {algorithm}", f"corrupt {deb}"):
                edit(self.index, digest(deb, algorithm), "0" * len(digest(deb, algorithm)))
                self.write_release()
        with planted("an index that Release does not list so", f"corrupt {self.index}"):
            edit(self.index, "An application", "Bad")
        with planted("a listed package gone", f"removed {deb}"):
            (STORE / deb).unlink()


class Reprepro(AptFtparchive):
    def publish(self, day):
        put("conf/distributions", "Codename: stable\nArchitectures: amd64 source\nComponents: main\n")
        self.build(f"1.{day}")
        sh(f"reprepro -b {STORE} includedeb stable db.deb")


class Oci:
    layout = "oci"

    def publish(self, day):
        sh(f"mkdir -p root; echo {day} >root/day; tar -cf layer.tar root; echo shared >base; tar --mtime=@0 -cf base.tar base")
        sh(f"skopeo copy -q --insecure-policy tarball:base.tar:layer.tar oci:{STORE}:{'latest' if day % 5 else day}")
        index = json.loads((STORE / "index.json").read_text())
        index["manifests"] = [one for one in index["manifests"] if "annotations" in one]
        put("index.json", json.dumps(index))
        needed = {blob for one in index["manifests"] for blob in self.blobs_of(one)}
        for blob in (STORE / "blobs/sha256").iterdir():
            if f"blobs/sha256/{blob.name}" not in needed:
                blob.unlink()

    @staticmethod
    def blobs_of(descriptor):
        def path(one):
            return "blobs/" + one["digest"].replace(":", "/")

        manifest = json.loads((STORE / path(descriptor)).read_text())
        return [path(one) for one in (descriptor, manifest["config"], *manifest["layers"])]

    def plant(self):
        manifest, *_, layer = self.blobs_of(json.loads((STORE / "index.json").read_text())["manifests"][-1])
        with planted("a layer with other bytes", f"modified {layer}"):
            delete_first(layer)
            put(layer, "bad")
        with planted("a layer gone", f"removed {layer}"):
            (STORE / layer).unlink()
        with planted("a manifest with other bytes", f"modified {manifest}"):
            put(manifest, "bad")
        with planted("an index that names no blob", f"removed blobs/sha256/{'0' * 64}"):
            edit("index.json", os.path.basename(manifest), "0" * 64)
        with planted("a new blob under a false name", f"corrupt blobs/sha256/{'1' * 64}"):
            put(f"blobs/sha256/{'1' * 64}", "bad")


class Pypi:
    layout = "pypi"

    def write_indexes(self):
        files = [f"packages/{path.name}" for path in sorted((STORE / "packages").iterdir())]
        links = "".join(f'<A data-requires-python="&gt;=3" HREF=\'../../{one.replace("+", "%2B")}#sha256={digest(one)}\'>x</A><br>\n' for one in files)
        other = '<a href="https://files.example.org/other.whl#sha256=' + "2" * 64 + '">On another host</a>'
        put("simple/app/index.html", f"<!DOCTYPE html><html><body><!-- <a href='gone.whl#sha256={'3' * 64}'> -->\n{links}{other}</body></html>")
        put("simple/app/index.v1_json", json.dumps({"files": [{"url": f"/pypi/{one}", "hashes": {"sha256": digest(one)}} for one in files]}))
        put("simple/index.html", f'<a href="app/">app</a> {len(files)}')

    def publish(self, day):
        put(f"packages/app-1.{day}+local-py3-none-any.whl", f"wheel {day}")
        put(f"packages/app-1.{day}.tar.gz", f"source {day}")
        (STORE / f"packages/app-1.{day - 7}.tar.gz").unlink(missing_ok=True)
        self.write_indexes()

    def plant(self):
        wheel = "packages/app-1.3+local-py3-none-any.whl"
        with planted("an index rewritten to agree", f"modified {wheel}"):
            delete_first(wheel)
            put(wheel, "bad")
            self.write_indexes()
        for page in ("index.html", "index.v1_json"):
            with planted(f"another digest in {page}", f"corrupt {wheel}"):
                edit(f"simple/app/{page}", digest(wheel), "0" * 64)
        with planted("a link with entities", f"corrupt {wheel}"):
            put("simple/other.htm", f'<a href="../{wheel.replace("-", "&#45;")}&#x23;sha256={"0" * 64}">')
        with planted("a listed file gone", "removed packages/app-1.29.tar.gz"):
            (STORE / "packages/app-1.29.tar.gz").unlink()


class Rpm:
    layout = "rpm"
    days = 5

    def build(self, day, text):
        Path("app.spec").write_text(f"Name: app\nVersion: 1.{day}\nRelease: 1\nSummary: {text}\nLicense: MIT\nBuildArch: noarch\n%description\n%files\n")
        sh("rpmbuild --quiet -bb --define \"_topdir $PWD/top\" app.spec")
        return Path(f"top/RPMS/noarch/app-1.{day}-1.noarch.rpm").read_bytes()

    def publish(self, day):
        put(f"el9/Packages/app-1.{day}-1.noarch.rpm", self.build(day, "Good"))
        (STORE / f"el9/Packages/app-1.{day - 3}-1.noarch.rpm").unlink(missing_ok=True)
        sh("createrepo_c -q --update store/el9")

    def plant(self):
        rpm = "el9/Packages/app-1.4-1.noarch.rpm"
        sh(f"digestry verify store/el9/repodata/repomd.xml && digestry verify store/el9/repodata/repomd.xml store/{rpm}")
        sh("sed 's|<location |&xml:base=\"https://other.example/\" |' store/el9/repodata/repomd.xml >repomd.xml; digestry verify repomd.xml store/el9; test $? = 2")
        with planted("an index rewritten to agree", f"modified {rpm}"):
            put(rpm, self.build(4, "Bad"))
            sh("digestry verify store/el9/repodata/repomd.xml; test $? = 1")
            sh("createrepo_c -q store/el9")
        with planted("an index that sends clients to another host", *(f"corrupt {rpm.replace('1.4', version)}" for version in ("1.2", "1.3", "1.4"))):
            sh("createrepo_c -q --baseurl https://other.example/ store/el9")
        with planted("the same release in another file", f"corrupt {rpm}"):
            put("el9/other.rpm", self.build(4, "Bad"))
            (STORE / rpm).unlink()
            sh("createrepo_c -q store/el9")
        with planted("a listed package gone", f"removed {rpm}"):
            (STORE / rpm).unlink()
        sh(f"mv store/{rpm} store/el9; createrepo_c -q store/el9; ! digestry drift; digestry accept store")
        expect_drift([], "an address that was accepted")


class Npm:
    layout = "npm"
    days = 3
    index = "@acme/app/package.json"

    def __init__(self):
        with socket.create_server(("127.0.0.1", 0)) as free:
            self.host = f"127.0.0.1:{free.getsockname()[1]}"
        rights = {right: "$all" for right in ("access", "publish", "unpublish")}
        Path("verdaccio.yaml").write_text(json.dumps({"storage": str(STORE), "packages": {"**": rights}, "listen": self.host, "log": {"level": "fatal"}}))
        SERVERS.append(subprocess.Popen([INDEXERS / "node_modules/.bin/verdaccio", "-c", "verdaccio.yaml"], stdout=subprocess.DEVNULL))
        while subprocess.run(["curl", "-s", "--noproxy", "*", self.host + "/-/ping"], capture_output=True).returncode:
            assert SERVERS[0].poll() is None, "verdaccio has ended"
            time.sleep(0.1)

    def publish(self, day):
        Path("app").mkdir(exist_ok=True)
        Path("app/package.json").write_text(json.dumps({"name": "@acme/app", "version": f"1.0.{day}"}))
        sh(f"npm publish --no-update-notifier --noproxy 127.0.0.1 --registry http://{self.host} --//{self.host}/:_authToken=x", cwd="app")

    def plant(self):
        tarball = "@acme/app/app-1.0.1.tgz"
        dists = [version["dist"] for version in json.loads((STORE / self.index).read_text())["versions"].values()]
        with planted("another digest", f"corrupt {tarball}"):
            edit(self.index, dists[1]["integrity"], dists[0]["integrity"])
        with planted("another host", f"corrupt {tarball}"):
            edit(self.index, dists[1]["tarball"], dists[1]["tarball"].replace(self.host, "other.example"))
        with planted("the tarball and the digests of another version", f"corrupt {tarball}"):
            for key in dists[1]:
                edit(self.index, dists[1][key], dists[0][key])
        with planted("a second spelling of its version, with a login", f"corrupt {tarball}"):
            edit(self.index, '"versions": {', '"versions": {"v1.0.1": {"dist": {"tarball": "http://ci:hunter2@other.example/x.tgz"}},')
            sh("! digestry drift 2>&1 | grep hunter2")
        with planted("a published tarball gone", f"removed {tarball}"):
            (STORE / tarball).unlink()


class Conda:
    layout = "conda"
    days = 3

    def publish(self, day):
        Path("info").mkdir(exist_ok=True)
        Path("info/index.json").write_text(json.dumps({"name": "app", "version": f"1.{day}", "build": "0", "build_number": 0, "depends": [], "subdir": "noarch"}))
        sh(f"mkdir -p store/noarch; tar cjf store/noarch/app-1.{day}-0.tar.bz2 info/index.json; {INDEXERS}/bin/python -m conda_index --zst store")

    def plant(self):
        package = "noarch/app-1.1-0.tar.bz2"
        sh("digestry verify store/noarch/repodata.json && digestry verify store/noarch/repodata.json.zst")
        with planted("another digest", f"corrupt {package}"):
            edit("noarch/repodata.json", digest(package), "0" * 64)
            sh("digestry verify store/noarch/repodata.json; test $? = 1")
        with planted("another host", *(f"corrupt {package.replace('1.1', f'1.{day}')}" for day in range(3))):
            edit("noarch/repodata.json", '"info":{', '"info":{"base_url":"https://other.example/",')
        with planted("a listed package gone", f"removed {package}"):
            (STORE / package).unlink()


def main(name):
    store = {"maven": Maven, "apt-ftparchive": AptFtparchive, "reprepro": Reprepro, "oci": Oci, "pypi": Pypi, "rpm": Rpm, "npm": Npm, "conda": Conda}[name]()
    STORE.mkdir(exist_ok=True)
    store.publish(0)
    sh(f"digestry watch store --layout {store.layout} --settle 0s")
    for day in range(1, getattr(store, "days", 30)):
        store.publish(day)
        expect_drift([], f"day {day}")
    store.plant()
    sh("digestry index check")


try:
    main(sys.argv[1])
finally:
    for server in SERVERS:
        server.kill()
