"""Usage: mutations.py SEED

Makes a random tree and true evidence of it in each format, and then spoils one thing at a time. Each kind of subject
has to give the exit code that the model here expects. The evidence is written here, and not by the product.
"""

import base64
import hashlib
import io
import json
import os
import random
import shutil
import subprocess
import sys
import tarfile
from collections import namedtuple
from pathlib import Path

YES, NO, UNKNOWN = 0, 1, 2
File = namedtuple("File", "bytes executable", defaults=[False])
Link = namedtuple("Link", "target")
MODULE = "example.com/app@v1.0.0"


def digest(data, algorithm="sha256"):
    return hashlib.new(algorithm, data).hexdigest()


def dir_hash(tree, prefix=""):
    return digest("".join(f"{digest(tree[path].bytes)}  {prefix}{path}\n" for path in sorted(tree)).encode())


def spdx_code(tree):
    return digest("".join(sorted(digest(file.bytes, "sha1") for file in tree.values())).encode(), "sha1")


def git(directory, *words):
    return subprocess.run(["git", "-C", directory, *words], check=True, capture_output=True, text=True).stdout.strip()


# A writer gets the claims as (name, bytes), and the true tree.


def gnu_sums(claims, _):
    return "".join(f"{digest(data)}  {name}\n" for name, data in claims)


def bsd_sums(claims, _):
    return "".join(f"SHA512 ({name}) = {digest(data, 'sha512')}\n" for name, data in claims)


def statement_of(subjects):
    return json.dumps({"_type": "https://in-toto.io/Statement/v1", "predicateType": "https://example.com/p", "subject": subjects})


def statement(claims, _):
    return statement_of([{"name": name, "digest": {"sha256": digest(data)}} for name, data in claims])


def statement_lines(claims, tree):
    return "".join(statement([claim], tree) + "\n" for claim in claims)


def sigstore_bundle(claims, tree):
    payload = base64.b64encode(statement(claims, tree).encode()).decode()
    envelope = {"payloadType": "application/vnd.in-toto+json", "payload": payload, "signatures": [{"sig": "AAAA"}]}
    return json.dumps({"mediaType": "application/vnd.dev.sigstore.bundle.v0.3+json", "dsseEnvelope": envelope})


def tree_statement(_, tree):
    return statement_of([{"name": "app", "digest": {"dirHash": dir_hash(tree), "gitTree": git("true/git", "rev-parse", "HEAD^{tree}")}}])


def spdx_json(claims, tree):
    files = [{"SPDXID": f"SPDXRef-{i}", "fileName": name, "checksums": [{"algorithm": a.upper(), "checksumValue": digest(data, a)} for a in ("sha1", "sha256")]}
             for i, (name, data) in enumerate(claims)]
    package = {"SPDXID": "SPDXRef-app", "name": "app", "hasFiles": [file["SPDXID"] for file in files],
               "packageVerificationCode": {"packageVerificationCodeValue": spdx_code(tree)}}
    return json.dumps({"spdxVersion": "SPDX-2.3", "packages": [package], "files": files})


def spdx_yaml(claims, tree):
    return "".join(f"{key}: {json.dumps(value)}\n" for key, value in json.loads(spdx_json(claims, tree)).items())


def spdx_xml(claims, tree):
    def elements(name, value):
        if isinstance(value, list):
            return "".join(elements(name, item) for item in value)
        return f"<{name}>{value if isinstance(value, str) else ''.join(elements(*member) for member in value.items())}</{name}>"

    return elements("Document", json.loads(spdx_json(claims, tree)))


def cyclonedx_xml(claims, _):
    components = "".join(f'<c:component type="file"><c:name>{name}</c:name><c:hashes><c:hash alg="SHA-256">{digest(data)}</c:hash></c:hashes></c:component>'
                         for name, data in claims)
    return f'<c:bom xmlns:c="http://cyclonedx.org/schema/bom/1.6"><c:components>{components}</c:components></c:bom>'


def b3_sums(claims, _):
    return "".join(subprocess.run(["b3sum", "--no-names"], input=data, capture_output=True).stdout.decode().strip() + f"  {name}\n" for name, data in claims)


def gpg_digests(claims, _):
    return "".join(f"{name}: {bytes.fromhex(digest(data)).hex(' ', 4).upper()}\n" for name, data in claims)


def spdx_tag_value(claims, tree):
    return f"SPDXVersion: SPDX-2.3\nPackageName: app\nPackageVerificationCode: {spdx_code(tree)}\n" + "".join(
        f"FileName: {name}\nFileChecksum: SHA1: {digest(data, 'sha1')}\n" for name, data in claims)


def spdx_3(claims, tree):
    files = [{"type": "software_File", "spdxId": f"urn:{i}", "name": name,
              "verifiedUsing": [{"type": "Hash", "algorithm": a, "hashValue": digest(data, a)} for a in ("sha1", "sha256")]}
             for i, (name, data) in enumerate(claims)]
    package = {"type": "software_Package", "spdxId": "urn:app", "name": "app",
               "verifiedUsing": [{"type": "PackageVerificationCode", "algorithm": "sha1", "hashValue": spdx_code(tree)}]}
    contains = {"type": "Relationship", "from": "urn:app", "relationshipType": "contains", "to": [file["spdxId"] for file in files]}
    return json.dumps({"@context": "https://spdx.org/rdf/3.0.1/spdx-context.jsonld", "@graph": [package, *files, contains]})


def cyclonedx(kind):
    return lambda claims, _: json.dumps({"bomFormat": "CycloneDX", "components": [
        {"type": kind, "name": name, "hashes": [{"alg": "SHA-256", "content": digest(data)}]} for name, data in claims]})


def eiffel(claims, _):
    meta = {"id": "aaaaaaaa-bbbb-4ccc-8ddd-eeeeeeeeeee0", "type": "EiffelArtifactCreatedEvent", "version": "3.3.0", "time": 1}
    files = [{"name": name, "integrityProtection": {"alg": "SHA-256", "digest": digest(data)}} for name, data in claims]
    return json.dumps({"meta": meta, "links": [], "data": {"identity": "pkg:generic/app@1", "fileInformation": files}})


def go_sum(_, tree):
    return f"{MODULE.replace('@', ' ')} h1:{base64.b64encode(bytes.fromhex(dir_hash(tree, MODULE + '/'))).decode()}\n"


def ocm(claims, _):
    resources = [{"name": os.path.basename(name), "version": "1", "type": "blob", "access": {"type": "wget"},
                  "digest": {"hashAlgorithm": "SHA-256", "normalisationAlgorithm": "genericBlobDigest/v1", "value": digest(data)}}
                 for name, data in claims]
    return json.dumps({"meta": {"schemaVersion": "v2"}, "component": {"name": "example.com/app", "version": "1", "provider": "p", "resources": resources}})


# `pairs` says how a claim finds its file: "path" for a listing, "name" where a renamed file may still be found by its
# digest, and "tree" where one digest stands for all. A listing that `is_whole` allows no other file.
Format = namedtuple("Format", "name write pairs is_whole subjects", defaults=[False, "file directory archive revision root"])
FORMATS = [
    Format("SHA256SUMS", gnu_sums, "path"),
    Format("bsd.txt", bsd_sums, "path"),
    Format("statement.json", statement, "name"),
    Format("release.intoto.jsonl", statement_lines, "name"),
    Format("bundle.sigstore.json", sigstore_bundle, "name"),
    Format("tree.json", tree_statement, "tree", subjects="directory archive revision root"),
    Format("sbom.spdx.json", spdx_json, "path", is_whole=True),
    Format("sbom.spdx", spdx_tag_value, "path", is_whole=True),
    Format("sbom3.json", spdx_3, "path", is_whole=True),
    Format("files.cdx.json", cyclonedx("file"), "path"),
    Format("libraries.cdx.json", cyclonedx("library"), "name"),
    Format("event.json", eiffel, "path"),
    Format("events.json", lambda claims, tree: f'{{"events": [{eiffel(claims, tree)}]}}', "path"),
    Format("sbom.spdx.yaml", spdx_yaml, "path", is_whole=True, subjects="file directory"),
    Format("sbom.spdx.xml", spdx_xml, "path", is_whole=True, subjects="file directory"),
    Format("bom.xml", cyclonedx_xml, "path", subjects="file directory"),
    Format("B3SUMS", b3_sums, "path", subjects="file directory"),
    Format("gpg.sha256", gpg_digests, "path", subjects="directory"),
    Format("go.sum", go_sum, "tree", subjects="directory archive revision"),
    Format("descriptor.json", ocm, "name", subjects="file"),
]


def flipped(data):
    at = random.randrange(len(data))
    return data[:at] + bytes([data[at] ^ 1 << random.randrange(8)]) + data[at + 1:]


# Each gives what changes in the tree, where None is a removal. `a` is the victim, and `b` another file.
MUTATIONS = {
    "nothing": lambda tree, a, b: {},
    "flip a byte": lambda tree, a, b: {a: File(flipped(tree[a].bytes))},
    "empty": lambda tree, a, b: {a: File(b"")},
    "remove": lambda tree, a, b: {a: None},
    "add": lambda tree, a, b: {a + ".new": File(b"new")},
    "add a link": lambda tree, a, b: {a + ".new": Link(os.path.basename(a))},
    "rename": lambda tree, a, b: {a: None, a + ".new": tree[a]},
    "change, and keep a copy": lambda tree, a, b: {a: File(b"other"), a + ".new": tree[a]},
    "swap": lambda tree, a, b: {a: tree[b], b: tree[a]},
    "copy over": lambda tree, a, b: {a: tree[b]},
    "replace by a link": lambda tree, a, b: {a: Link(os.path.abspath("true/directory/" + a))},
    "change a mode": lambda tree, a, b: {a: File(tree[a].bytes, True)},
    "damage a line": lambda tree, a, b: {},
    "drop a claim": lambda tree, a, b: {},
}


def worst(codes):
    return NO if NO in codes else max(codes, default=UNKNOWN)


def contents(tree):
    return {path: entry[0] if isinstance(entry, File) else entry for path, entry in tree.items()}


def expected_of_tree(form, claimed, tree, true_tree, is_complete):
    if form.pairs == "tree":
        return YES if contents(tree) == contents(true_tree) else NO
    unlisted = {path: entry for path, entry in tree.items() if path not in claimed}
    codes = []
    for path, data in claimed.items():
        renamed = [other for other, entry in unlisted.items() if entry == File(data) and data and form.pairs == "name"]
        if path in tree:
            codes.append(UNKNOWN if isinstance(tree[path], Link) else YES if tree[path].bytes == data else NO)
        elif renamed:
            del unlisted[renamed[0]]
        else:
            codes.append(NO)
    has_extra = any(is_complete or (form.is_whole and isinstance(entry, File)) for entry in unlisted.values())
    return worst(codes + [NO if has_extra else YES])


def expected_of_file(claimed, path, data):
    if path in claimed:
        return YES if claimed[path] == data else NO
    return NO if data not in claimed.values() else YES if data else UNKNOWN


def lay_out(tree, directory):
    for path, entry in tree.items():
        place = Path(directory, path)
        place.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(entry, Link):
            place.symlink_to(entry.target)
        else:
            place.write_bytes(entry.bytes)
            place.chmod(0o755 if entry.executable else 0o644)


def make_subjects(tree, top):
    shutil.rmtree(top, ignore_errors=True)
    lay_out(tree, f"{top}/directory")
    with tarfile.open(f"{top}/archive.tar", "w") as archive:
        archive.add(f"{top}/directory", ".")
    lay_out(tree, f"{top}/git")
    git(f"{top}/git", "init", "-q")
    git(f"{top}/git", "add", "-A")
    git(f"{top}/git", "-c", "user.name=t", "-c", "user.email=t@example.com", "commit", "-qm", "release")


class Trial:
    def __init__(self):
        folders = ["", "bin/", "lib/deep/"]
        self.tree = {f"{random.choice(folders)}file{i}": File(random.randbytes(random.randrange(1, 200))) for i in range(random.randint(3, 6))}
        self.candidates = sorted(self.tree)
        self.tree |= {"lib/empty": File(b""), "go.mod": File(b"module example.com/app\n")}
        self.faults, self.runs = io.StringIO(), 0

    def expect(self, code, situation, *words):
        """Exit 2 has to come with a verdict, or with an error about one of the files that were named."""
        done = subprocess.run(["digestry", *words], capture_output=True, text=True, errors="replace")
        self.runs += 1
        has_cause = done.stdout.startswith("cannot tell") or any(done.stderr.startswith(f"digestry: {word}: ") for word in words[1:])
        if done.returncode != code or (code == UNKNOWN and not has_cause):
            print(f"{situation}: exit {done.returncode}, not {code}: digestry {' '.join(words)}\n{done.stdout}{done.stderr}", file=self.faults)

    def evidence(self, form, mutation, victim, prefix):
        """Writes the document, and returns what it claims."""
        claimed = {path: file.bytes for path, file in self.tree.items() if path != victim or mutation != "drop a claim"}
        text = form.write([(prefix + path, data) for path, data in claimed.items()], self.tree)
        if mutation == "damage a line":
            lines = text.splitlines()
            at = next((i + ("FileName" in line) for i, line in enumerate(lines) if victim in line), len(lines) - 1)
            lines[at] = lines[at][:25]
            text = "\n".join(lines) + "\n"
        Path(form.name).write_text(text)
        return claimed

    def try_format(self, form, mutation, tree, victim):
        claimed = self.evidence(form, mutation, victim, random.choice(["", "./", "dist/", "/home/ci/dist/", "file:"]))
        situation = f"{form.name}, {mutation} ({victim})"
        is_damaged = mutation == "damage a line"
        subjects = {"directory": ["now/directory"], "archive": ["--unpack", "now/archive.tar"], "revision": ["now/git", "--rev", "HEAD"]}
        for kind, words in subjects.items():
            if kind in form.subjects:
                is_complete = random.random() < 0.5 and not is_damaged
                code = UNKNOWN if is_damaged else expected_of_tree(form, claimed, tree, self.tree, is_complete)
                if form.name == "go.sum" and kind == "revision" and mutation == "add a link":
                    code = NO if is_complete else YES  # Go leaves links out of a module.
                self.expect(code, situation, "verify", form.name, *words, *["--complete"] * is_complete)
        if "file" in form.subjects:
            path = victim if victim in tree else victim + ".new"
            data = self.tree[victim].bytes if isinstance(tree.get(path), Link) else tree[path].bytes if path in tree else None
            code = UNKNOWN if is_damaged or data is None else expected_of_file(claimed, path, data)
            self.expect(code, situation, "verify", form.name, f"now/directory/{path}")
        if "root" in form.subjects:
            self.try_import(form, mutation, tree, victim)

    def try_import(self, form, mutation, tree, victim):
        """What evidence says of a tree has to hold through the index too."""
        claimed = self.evidence(form, mutation, victim, "")
        options = ["--identity", "pkg:generic/app@1", "--db", "imports.db"]
        is_refused = mutation == "damage a line" or (mutation == "drop a claim" and form.is_whole)
        situation = f"{form.name}, {mutation} ({victim}), imported"
        shutil.copy("blank.db", "imports.db")
        self.expect(UNKNOWN if is_refused else YES, situation, "import", form.name, *options)
        if not is_refused and form.name != "libraries.cdx.json":  # Those are packages of their own.
            wanted = contents(self.tree) if form.pairs == "tree" else claimed
            self.expect(YES if contents(tree) == wanted else NO, situation, "match", "now/directory", *options)

    def try_root(self, mutation, tree, victim):
        for entry in Path("root").iterdir():
            if entry.is_dir():
                shutil.rmtree(entry)
            else:
                entry.unlink()
        lay_out(tree, "root")
        for words in random.sample([["drift"], ["match", "root"], ["match", "--strict", "root"], ["diff", "true/directory", "root"]], 4):
            self.expect(YES if tree == self.tree else NO, f"a watched root, {mutation} ({victim})", *words)

    def run(self):
        make_subjects(self.tree, "true")
        lay_out(self.tree, "root")
        self.expect(YES, "the start", "watch", "root")
        self.expect(YES, "the start", "record", sys.argv[0], "--identity", "pkg:generic/other@1", "--db", "blank.db")
        for mutation, mutate in MUTATIONS.items():
            victim, other = random.sample(self.candidates, 2)
            tree = {path: entry for path, entry in (self.tree | mutate(self.tree, victim, other)).items() if entry is not None}
            make_subjects(tree, "now")
            for form in FORMATS:
                self.try_format(form, mutation, tree, victim)
            self.try_root(mutation, tree, victim)
        print(f"{self.runs} answers were checked.")
        sys.exit(self.faults.getvalue() or None)


random.seed(int(sys.argv[1]))
Trial().run()
