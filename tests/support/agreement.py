"""Usage: agreement.py SEED ROUNDS

Makes a random tree, records it in every way, and asks each command about a spoiled copy. Two properties must hold:

- No command contradicts another. Each says yes exactly if the copy has none of the faults that it looks for.
- An option that loosens never turns a yes into a no.

It prints how often the answer was yes and no.
"""

import collections
import hashlib
import itertools
import json
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = ["a", "b.c", "index.js", "LICENSE", "d/a", "d/index.js", "d/e/LICENSE", "f/LICENSE"]
CHANGES = ["modified", "removed", "added", "fifo", "wrong size"]
counts = collections.Counter()


def run(*words):
    return subprocess.run(words, capture_output=True, text=True)


def must(*words):
    result = run(*words)
    assert result.returncode == 0, result


def write_tree(top, files):
    Path(top).mkdir(parents=True)
    for name, content in files.items():
        Path(top, name).parent.mkdir(parents=True, exist_ok=True)
        Path(top, name).write_bytes(content)


def sha256(content):
    return hashlib.sha256(content).hexdigest()


def sums(files):
    return "".join(f"{sha256(content)}  {name}\n" for name, content in files.items())


def write_apt_mirror(listed, present, size_error):
    write_tree("mirror/pool", present)
    index = "".join(
        f"Package: p{i}\nVersion: 1\nArchitecture: all\nFilename: pool/{name}\n"
        f"Size: {len(content) + size_error}\nSHA256: {sha256(content)}\n\n"
        for i, (name, content) in enumerate(listed.items())
    ).encode()
    release = f"Suite: s\nSHA256:\n {sha256(index)} {len(index)} main/binary-all/Packages\n".encode()
    write_tree("mirror/dists/s", {"main/binary-all/Packages": index, "Release": release})


def spoil(recorded, changes, chance):
    files = dict(recorded)
    # The first file always stays, since a subject with nothing in common passes under no option.
    _, modified, removed = chance.sample(sorted(files), 3)
    if "modified" in changes:
        files[modified] += b"!"
    if "removed" in changes:
        del files[removed]
    if "added" in changes:
        files[chance.choice(["new", "d/new"])] = b"new"
    return files


def ask(words, faults, changes, options=()):
    """`faults` are the changes that the command looks for, and `options` maps each option to those it excuses."""
    answers = {}
    for size in range(len(options) + 1):
        for chosen in itertools.combinations(options, size):
            result = run("digestry", *words.split(), *" ".join(chosen).split())
            answers[chosen] = result.returncode
            for fewer in itertools.combinations(chosen, size - 1) if chosen else ():
                assert answers[fewer] != 0 or result.returncode == 0, ("an option turned a yes", changes, result)
            left = (changes & faults).difference(*(options[option] for option in chosen))
            if words.startswith("match") and "fifo" in changes and changes & faults:
                left.add("fifo")  # It spoils a match that needs an option.
            assert result.returncode == (1 if left else 0), (changes, result)
            counts["no" if left else "yes"] += 1


def play(chance):
    recorded = {name: b"%d" % chance.getrandbits(40) for name in chance.sample(NAMES, chance.randint(3, 6))}
    changes = {change for change in CHANGES if chance.random() < 0.25}
    present = spoil(recorded, changes, chance)
    write_tree("recorded", recorded)
    write_tree("subject", present)
    if "fifo" in changes:
        os.mkfifo("subject/pipe")
    Path("SUMS").write_text(sums(recorded))
    Path("reviewed").write_text(sums({name: content for name, content in present.items() if recorded.get(name) != content}))
    excuses = {"--ignore-missing": {"removed"}, "--expect reviewed": {"modified", "added"}}
    listed = {"modified", "removed"}
    whole = listed | {"added"}

    ask("verify SUMS subject", listed, changes, {"--ignore-missing": {"removed"}})
    ask("verify SUMS subject --complete", whole | {"fifo"}, changes)
    ask("diff recorded subject", whole | {"fifo"}, changes, excuses)

    must("digestry", "record", "recorded", "--identity", "pkg:generic/record@1")
    ask("match subject", whole, changes, excuses)
    must("digestry", "import", "SUMS", "--identity", "pkg:generic/list@1")
    ask("match subject --identity pkg:generic/list@1", whole, changes, {"--expect /dev/null": set()})

    # The subject's own files are the trusted copies, as if it were the previous release.
    must("digestry", "record", "subject", "--identity", "pkg:generic/copy@1")
    excuses["--allow-from pkg:generic/copy@1"] = {"added"}
    ask("match subject --identity pkg:generic/record@1", whole, changes, excuses)
    must("sh", "-c", "cd recorded && git init -q && git add . && git commit -qm one && git tag v1")
    must("digestry", "watch", "recorded")
    ask("match subject --ref v1", whole | {"fifo"}, changes, excuses)

    write_apt_mirror(recorded, present, int("wrong size" in changes))
    ask("verify mirror/dists/s/Release mirror", listed | {"wrong size"}, changes)
    run("digestry", "watch", "mirror", "--layout", "apt", "--settle", "0s")
    ask("drift mirror", listed | {"wrong size"}, changes)


def main(seed, rounds):
    chance = random.Random(seed)
    top = Path.cwd()
    for number in range(rounds):
        directory = top / f"round-{number}"
        directory.mkdir()
        os.chdir(directory)
        os.environ["DIGESTRY_DB"] = str(directory / "index.db")
        play(chance)
        shutil.rmtree(directory)
    print(json.dumps(counts))


main(int(sys.argv[1]), int(sys.argv[2]))
