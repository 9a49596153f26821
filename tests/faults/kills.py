"""Usage: kills.py ROUNDS [SEED]

Kills the daemon or the command at a seeded moment of a scan, a record or an accept, and then holds the index
to a model. It works in the current directory.
"""

import collections
import json
import os
import random
import subprocess
import sys
import time

from programs import digestry, start_daemon, write

FILES = 600


def drifted():
    answer = json.loads(digestry("drift", "--json").stdout)
    assert answer["complete"], answer
    return {change["path"] for change in answer["changes"]}


def run_and_kill(words, with_daemon, delay):
    """Returns the command's exit code and how long it ran. With no delay, nothing is killed."""
    daemon = start_daemon() if with_daemon else None
    began = time.monotonic()
    command = subprocess.Popen(["digestry", *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    if delay is not None:
        time.sleep(delay)
        (daemon or command).kill()
    code = command.wait()
    took = time.monotonic() - began
    if daemon:
        daemon.kill()
        daemon.wait()
    return code, took


def main(rounds, seed=1):
    dice = random.Random(seed)
    os.mkdir("store")
    for name in range(FILES):
        write(f"store/{name}", f"first {name}")
    assert digestry("watch", "store").returncode == 0

    kinds = [(work, with_daemon) for work in ("scan", "record", "accept") for with_daemon in (False, True)]
    durations = {}
    changed = set()
    recorded = []
    tally = collections.Counter()
    # The first round of each kind is only timed, so that the kills fall within the work on any machine.
    for turn in range(len(kinds) + rounds):
        kind = work, with_daemon = kinds[turn % len(kinds)]
        for name in map(str, dice.sample(range(FILES), FILES // 10)):
            write(f"store/{name}", f"{turn} {name}")
            changed.add(name)
        identity = f"pkg:generic/store@{turn}"
        words = {"scan": ["drift", "--full"], "record": ["record", "store", "--identity", identity], "accept": ["accept", "store"]}
        delay = dice.uniform(0, 1.2 * durations[kind]) if kind in durations else None
        code, took = run_and_kill(words[work], with_daemon, delay)
        durations.setdefault(kind, took)
        if delay is not None:
            tally["answered" if code in (0, 1) else "cut off"] += 1

        where = f"seed {seed}, turn {turn}, {kind}, exit {code}"
        check = digestry("index", "check")
        assert check.returncode == 0, f"{where}: {check.stdout}{check.stderr}"
        assert work != "scan" or code != 0, f"{where}: a false clean"
        found = drifted()
        if work == "accept" and (code == 0 or not found):
            changed = set()
        assert found == changed, f"{where}: the drift is off by {found ^ changed}"
        if work == "record" and code == 0:
            recorded.append((identity, json.loads(digestry("hash", "store", "--json").stdout)["digest"]))
        for identity, digest in recorded:
            assert digestry("match", json.dumps(digest), "--identity", identity).returncode == 0, f"{where}: lost {identity}"
    print(json.dumps(tally))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
