"""Usage: ssh_differential.py SEED COUNT

Writes COUNT random lists of allowed signers, sound and damaged, in the working directory.
digestry has to accept a signature with a list exactly when `ssh-keygen -Y verify` does.
"""

import collections
import json
import pathlib
import subprocess
import sys
from random import Random

# Of each pair, the first list is sound and the second is odd.
PRINCIPALS = (["ann", "ann", "a*", "bob,ann", '"ann"', "bob"],
              ['"bob","ann"', '"an"n', 'a"nn"', '"ann', "*,!ann", '""', "ann\0", "bob x\rann", "\rann", "ann," + "x" * 1022, "ann," + "x" * 1023])
OPTIONS = (['namespaces="file"', 'NameSpaces="git,f*"', 'valid-after="20200101"', 'valid-before="209901010000Z"', "cert-authority"],
           ["namespaces=file", 'namespaces="*"', 'namespaces="fi"le', 'namespaces=""', '"namespaces=file"', 'namespaces="a b,\\",file"',
            'namespaces="file', "namespaces", "valid-after=20200101", 'valid-after="19700101Z"', 'valid-after="19600101"',
            'valid-before="20200101"', 'valid-before="2099"', 'cert-authority="yes"', '"cert-authority"', "restrict", "",
            'namespaces="file" \r'])


def keygen(*words, **how):
    return subprocess.run(["ssh-keygen", "-q", *words], capture_output=True, **how)


def make_keys():
    for name, terms in {"ann": ["ecdsa"], "ca": ["ed25519"], "weak": ["rsa", "-b1024"]}.items():
        keygen("-N", "", "-C", "", "-f", name, "-t", *terms, check=True)
    keygen("-s", "ca", "-I", "id", "-n", "ann", "ann.pub", "weak.pub", check=True)
    for name, key in {"plain": "ann", "certified": "ann-cert.pub"}.items():
        pathlib.Path(name).write_bytes(keygen("-Y", "sign", "-n", "file", "-f", key, input=b"app\n", check=True).stdout)
    ann, ca, weak = (pathlib.Path(name + ".pub").read_text().strip() for name in ("ann", "ca", "weak-cert"))
    return [ann, ann, ca, ca + " a comment"], [weak, ann.rstrip("="), ann[:-8], ann.replace("256", "384", 1), ann.split()[1], ""]


def random_line(random, keys):
    def pick(pair):
        return random.choice(pair[random.random() < 0.25])

    options = ",".join(pick(OPTIONS) for _ in range(random.choice([0, 1, 1, 2, 3])))
    return random.choice([" ", "\t", "  "]).join(filter(None, [pick(PRINCIPALS), options, pick(keys)]))


def main(seed, count):
    counts, keys = collections.Counter(), make_keys()
    pathlib.Path("app").write_text("app\n")
    for number in range(seed, seed + count):
        random = Random(number)
        text = "".join(random_line(random, keys) + "\n" for _ in range(random.randint(1, 3)))
        pathlib.Path("allowed").write_text(text)
        signature = random.choice(["plain", "plain", "certified"])
        theirs = keygen("-Y", "verify", "-f", "allowed", "-I", "ann", "-n", "file", "-s", signature, input=b"app\n")
        ours = subprocess.run(["digestry", "verify", signature, "app", "--allowed-signers=allowed", "--signer=ann"], capture_output=True)
        assert ours.returncode in ((0,) if theirs.returncode == 0 else (1, 2)), (number, signature, text, theirs, ours)
        assert ours.returncode != 2 or b"line " in ours.stderr, (number, text, ours)
        counts[("yes", "no", "damaged")[ours.returncode]] += 1
    return counts


print(json.dumps(main(int(sys.argv[1]), int(sys.argv[2]))))
