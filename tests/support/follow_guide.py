"""Usage: follow_guide.py PAGE. Runs a page's commands in the current directory, and holds them to what it shows.

In a `console` block, a command starts with "$ " and goes on after a backslash. What follows is all that it prints,
where "…" stands for any text. A `yaml` block is a GitLab job, whose script must pass."""

import re
import subprocess
import sys

import yaml

MARK = "\x1e"


steps = []
with open(sys.argv[1], encoding="utf-8") as page:
    blocks = re.findall(r"^```(console|yaml)\n(.*?)^```$", page.read(), re.M | re.S)
for language, block in blocks:
    if language == "console":
        steps += re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.M)
    else:
        for job in yaml.safe_load(block).values():
            script = "\n".join(["(set -e", *job["script"], ") >../job.log 2>&1; [[ $? == 0 ]] || cat ../job.log"])
            steps.append((script, ""))

# The mark keeps the exit code for a following "echo $?".
script = "".join(f"{command}\ncode=$?; printf '{MARK}'; (exit $code)\n" for command, _ in steps)
said = subprocess.run(["bash", "-c", script + "digestry stop"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, encoding="utf-8")
outputs = said.stdout.split(MARK)

failures = 0 if steps and len(outputs) == len(steps) + 1 else 1
for (command, shown), output in zip(steps, outputs):
    if not re.fullmatch(".*?".join(map(re.escape, shown.split("…"))), output, re.S):
        failures += 1
        print(f"$ {command}\n{output}--- but the page shows:\n{shown}")
sys.exit(1 if failures else 0)
