"""Usage: aide_differential.py SEED ROUNDS

Makes random changes of content and metadata. After each round, `drift` must name the paths that AIDE does.
What this user may not do, such as giving a file away, simply fails for both to see.
"""

import json
import os
import pathlib
import re
import subprocess
import sys
from random import Random

sys.path.insert(0, os.path.join(os.path.dirname(__file__), "..", "faults"))
from programs import digestry, start_daemon

# $1 exists, and $2 does not.
ON_FILES = ['echo $RANDOM >>"$1"', 'chmod u+s "$1"', 'chmod o+w "$1"', 'setcap cap_net_raw+ep "$1"', 'setcap -r "$1"', 'rm "$1"',
            'mv "$1" "$2"', 'ln "$1" "$2"', 'rm "$1"; mkdir "$1"', 'rm "$1"; mkfifo "$1"', 'rm "$1"; ln -s elsewhere "$1"']
ON_DIRECTORIES = ['chmod 777 "$1"', 'chmod g+s,+t "$1"', 'setfacl -d -m u:9:rwx "$1"', 'setfacl -k "$1"', 'echo $RANDOM >"$1/${2##*/}"',
                  'mkdir "$1/${2##*/}"', 'mkfifo "$1/${2##*/}"', 'mknod "$1/${2##*/}" c 1 3', '[[ $1 == r ]] || rmdir "$1"', '[[ $1 == r ]] || mv "$1" "$2"']
ON_EITHER = ['chown $((RANDOM % 3)) "$1"', 'chgrp $((RANDOM % 3)) "$1"', 'setfacl -m u:7:rw "$1"', 'setfacl -b "$1"',
             'setfattr -n user.note -v $RANDOM "$1"', 'setfattr -x user.note "$1"']


def aide(action):
    report = subprocess.run(["aide", "-c", "aide.conf", action], capture_output=True, text=True, check=False)
    assert report.returncode < 8, report
    top = os.path.abspath("r")
    return {os.path.relpath(path, top) for path in re.findall(r"^(?:added|removed|changed): (/.*)$", report.stdout, re.M)}


def take_baseline():
    aide("--init")
    os.rename("aide.new", "aide.db")


def step(random, serial):
    paths = [pathlib.Path("r"), *sorted(path for path in pathlib.Path("r").rglob("*") if not path.is_symlink())]
    path = random.choice([path for path in paths if path.is_file() or path.is_dir()])
    script = random.choice((ON_FILES if path.is_file() else ON_DIRECTORIES) + ON_EITHER)
    subprocess.run(["bash", "-c", f"RANDOM={serial}; {script}", "-", path, f"r/n{serial}"], capture_output=True, check=False)


def main(random, rounds):
    os.environ["PATH"] += ":/usr/sbin:/sbin"
    for number in range(24):
        path = pathlib.Path(f"r/d{number % 4}/e{number % 3}/f{number}")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(str(number))
    pathlib.Path("aide.conf").write_text("database_in=file:aide.db\ndatabase_out=file:aide.new\nreport_summarize_changes=no\n"
                                         f"{os.path.abspath('r')} ftype+p+u+g+l+sha256+acl+xattrs+caps\n")
    take_baseline()
    assert digestry("watch", "r", "--metadata").returncode == 0
    daemon, named = None, 0
    try:
        for number in range(rounds):
            if number == rounds // 2:
                daemon = start_daemon()
            for serial in range(random.choice([1, 2, 6])):
                step(random, 10 * number + serial)
            run = digestry("drift", "--json")
            changes = json.loads(run.stdout)["changes"]
            ours = {change[key] for change in changes for key in ("path", "oldPath") if key in change}
            theirs = aide("--check")
            assert ours == theirs, (number, "missed", theirs - ours, "invented", ours - theirs)
            assert run.returncode == (1 if theirs else 0), run
            named += len(theirs)
            if random.random() < 0.4:
                assert digestry("accept", "r").returncode == 0
                take_baseline()
    finally:
        if daemon:
            daemon.kill()
            daemon.wait()
    print(json.dumps({"named": named}))


if __name__ == "__main__":
    main(Random(int(sys.argv[1])), int(sys.argv[2]))
