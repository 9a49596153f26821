"""Takes uploads, evidence, revocations and restarts in any order, and holds an attested store to a model.

Usage: admission_model.py SEEDS
A file is admitted exactly when the trusted key has signed its name and bytes with the right source, it is not
revoked, and those bytes have joined at no other path. The evidence is signed here, and not by digestry.
"""

import base64
import collections
import hashlib
import json
import os
import random
import signal
import sys

from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519
from programs import digestry, start_daemon, write

RELEASES = 5
STEPS = 36
SOURCE = "https://git.example/acme/app"
KEYS = {name: ed25519.Ed25519PrivateKey.generate() for name in ("ci", "other")}
counts = collections.Counter()


def sha256(text):
    return hashlib.sha256(text.encode()).hexdigest()


def envelope(key, source, name, content):
    workflow = {"repository": source, "ref": "refs/tags/" + content}
    payload = json.dumps({
        "_type": "https://in-toto.io/Statement/v1",
        "subject": [{"name": name, "digest": {"sha256": sha256(content)}}],
        "predicateType": "https://slsa.dev/provenance/v1",
        "predicate": {"buildDefinition": {"externalParameters": {"workflow": workflow}}},
    }).encode()
    signature = KEYS[key].sign(b"DSSEv1 28 application/vnd.in-toto+json %d %b" % (len(payload), payload))
    return json.dumps({
        "payloadType": "application/vnd.in-toto+json",
        "payload": base64.b64encode(payload).decode(),
        "signatures": [{"sig": base64.b64encode(signature).decode()}],
    })


def succeed(*words):
    outcome = digestry(*words)
    assert outcome.returncode == 0, (words, outcome)


class Store:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.is_patient = seed % 3 == 2
        self.daemon = None
        self.files = {}  # In the order in which they came.
        self.baseline = {}
        self.evidence = {}  # By its path in the store: the content that it gives, or None if it does not count.
        self.imported = set()
        self.revoked = set()
        self.serial = 0

    def folder(self):
        return f"v{self.random.randrange(RELEASES)}"

    def content_for(self, folder):
        return folder if self.random.random() < 0.7 else self.random.choice([self.folder(), "evil"])

    def put(self, path, text):
        os.makedirs("store/" + os.path.dirname(path), exist_ok=True)
        write("upload", text)
        os.rename("upload", "store/" + path)
        self.files[path] = text

    def upload(self, folder):
        self.put(folder + "/app.bin", self.content_for(folder))

    def attest(self, folder):
        key, source = self.random.choices(
            [("ci", SOURCE), ("other", SOURCE), ("ci", SOURCE + "-fork")], [4, 1, 1])[0]
        is_good = (key, source) == ("ci", SOURCE)
        self.serial += 1
        if self.random.random() < 0.5:
            content = self.content_for(folder).replace("evil", folder)
            path = f"{folder}/{self.serial}.intoto.jsonl"
            self.put(path, envelope(key, source, "app.bin", content) + " " * self.serial)
            self.evidence[path] = content if is_good else None
            return
        name = self.random.choice(["app.bin", "app.bin", "other.bin"])
        write("imported.json", envelope(key, source, name, folder))
        succeed("import", "imported.json", "--key", key + ".pub")
        if is_good and name == "app.bin":
            self.imported.add(folder)

    def publish(self, folder):
        steps = [self.attest] + ([] if folder + "/app.bin" in self.files else [self.upload])
        for step in self.random.sample(steps, len(steps)):
            step(folder)

    def replay(self, folder):
        released = [path for path in self.baseline if path not in self.evidence]
        if not released or folder + "/app.bin" in self.baseline:
            return
        content = self.baseline[self.random.choice(released)]
        for path in [path for path, gives in self.evidence.items() if gives == content][:1]:
            self.serial += 1
            copy = f"{folder}/{self.serial}.intoto.jsonl"
            self.put(copy, self.files[path] + " ")
            self.evidence[copy] = content
        self.put(folder + "/app.bin", content)

    def remove(self, _):
        waiting = [path for path in self.files if path not in self.baseline]
        if waiting:
            path = self.random.choice(waiting)
            os.remove("store/" + path)
            del self.files[path]
            self.evidence.pop(path, None)

    def revoke(self, content):
        content = min(self.revoked, default=content)
        undo = ["--undo"] if content in self.revoked else []
        succeed("revoke", "sha256:" + sha256(content), "--reason", "the model says so", *undo)
        self.revoked ^= {content}
        counts["revocations"] += 1

    def restart(self, _):
        was_running = self.stop(self.random.choice([signal.SIGTERM, signal.SIGKILL]))
        if not was_running or self.random.random() < 0.4:
            self.daemon = start_daemon()
        counts["restarts"] += 1

    def stop(self, how=signal.SIGTERM):
        daemon, self.daemon = self.daemon, None
        if daemon:
            daemon.send_signal(how)
            assert daemon.wait() == (0 if how == signal.SIGTERM else -how)
        return daemon is not None

    def prune(self, _):
        succeed("index", "prune", "--before", "0s")

    def admit(self):
        for path, content in self.files.items():
            folder = os.path.dirname(path)
            beside = [gives for where, gives in self.evidence.items() if os.path.dirname(where) == folder]
            if path in self.baseline or path in self.evidence or content not in [*beside, *self.imported]:
                continue
            if content in self.baseline.values():
                counts["replays refused"] += 1
            elif content not in self.revoked:
                self.baseline[path] = content
                counts["admitted"] += 1
        for path, gives in self.evidence.items():
            file = os.path.dirname(path) + "/app.bin"
            if gives and gives == self.baseline.get(file) == self.files.get(file):
                self.baseline[path] = self.files[path]

    def check(self):
        self.admit()
        changes, pending = {}, set()
        for path, content in self.files.items():
            if content in self.revoked:
                changes[path] = "revoked"
            elif path in self.baseline:
                changes.update({} if self.baseline[path] == content else {path: "modified"})
            elif self.is_patient:
                pending.add(path)
            else:
                changes[path] = "unattested"
        outcome = digestry("drift", "--json")
        answer = json.loads(outcome.stdout)
        assert {one["path"]: one["change"] for one in answer["changes"]} == changes, (changes, answer)
        assert {one["path"] for one in answer["pending"]} == pending, (pending, answer)
        assert outcome.returncode == (1 if changes else 0), outcome
        counts.update(changes.values())
        if self.files:
            path = self.random.choice(list(self.files))
            code = 0 if path not in changes and path not in pending else 1
            assert digestry("match", "store/" + path).returncode == code, path

    def run(self):
        os.mkdir("store")
        write("store/old", "old")
        for name, key in KEYS.items():
            public = key.public_key().public_bytes(
                serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo)
            write(name + ".pub", public.decode())
        succeed("watch", "store", "--policy", "attested", "--key", "ci.pub", "--source-repository", SOURCE,
                "--settle", "0s", "--grace", "1h" if self.is_patient else "0s")
        steps = {self.upload: 4, self.attest: 3, self.publish: 2, self.replay: 2, self.remove: 2, self.revoke: 2,
                 self.restart: 2, self.prune: 1}
        try:
            for step in self.random.choices(list(steps), list(steps.values()), k=STEPS):
                step(self.folder())
                self.check()
            succeed("index", "check")
        finally:
            self.stop()


def main():
    top = os.getcwd()
    for seed in range(int(sys.argv[1])):
        os.mkdir(f"{top}/{seed}")
        os.chdir(f"{top}/{seed}")
        os.environ["DIGESTRY_DB"] = f"{top}/{seed}/index.db"
        try:
            Store(seed).run()
        except AssertionError as error:
            raise AssertionError(f"with the seed {seed}") from error
    print(json.dumps(counts))


main()
