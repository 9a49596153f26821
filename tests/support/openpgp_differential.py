"""Usage: openpgp_differential.py SEED COUNT

Has gpg live through COUNT random histories of a key, in the working directory. Copies of the key are published along the way.
Then a random choice of those copies is given to digestry and to a gpg that knows nothing else, with each signature that was made.
In one choice, the newest copy has its signatures in random places.

digestry must never accept what gpg does not call good. It must accept the rest, except where the manual says that it is stricter:
after a self-signature made with SHA-1 since 2024, and when a revocation is by a revoker whose key is missing.
"""

import collections
import datetime
import json
import pathlib
import re
import subprocess
import sys
from random import Random

START = datetime.datetime(2024, 1, 6, 12)
END_OF_SHA1 = datetime.datetime(2024, 1, 19, 2, tzinfo=datetime.timezone.utc).timestamp()
LIVES = ["never", "never", "never", "40y", "40y", "1d", "90d"]
# ECDSA and DSA cannot use SHA-1, and RSA keys take long to make.
ALGORITHMS = ["ed25519"] * 6 + ["nistp256", "nistp384", "brainpoolP256r1", "secp256k1"]


def gpg(home, *words, answers=()):
    home.mkdir(mode=0o700, exist_ok=True)
    command = ["gpg", "--homedir", home, "--no-tty", "--yes", "--pinentry-mode=loopback", "--passphrase=", "--trust-model=always",
               "--command-fd=0", *words]
    return subprocess.run(command, input="".join(f"{one}\n" for one in answers).encode(), capture_output=True)


class History:
    """An event that gpg refuses, such as signing with a key that has expired, leaves the key as it was."""

    def __init__(self, random, home, folder, revoker):
        self.random, self.home, self.folder, self.revoker = random, home, folder, revoker
        self.time, self.story = START, []
        self.users, self.subkeys, self.signatures, self.copies = [f"{folder.name}@example.org"], [], [], []
        self.has_revoker = self.is_revoked_by_revoker = False
        self.key = self.created("--quick-gen-key", self.users[0], random.choice(ALGORITHMS),
                                random.choice(["sign", "sign", "cert"]), random.choice(LIVES))
        self.add_subkey()
        self.sign()
        if random.random() < 0.6:
            self.add_user()

    def run(self, *words, answers=(), may_be_weak=True, is_revocation=False):
        self.time += datetime.timedelta(hours=self.random.choice([1, 5, 70]))
        if may_be_weak and self.random.random() < (0.4 if is_revocation else 0.06):
            words = ("--cert-digest-algo=SHA1", *words)
        done = gpg(self.home, f"--faked-system-time={self.time:%Y%m%dT%H%M%S}", *words, answers=answers)
        self.story.append(f"{self.time} {' '.join(map(str, words))} {answers} => {done.returncode}")
        return done

    def created(self, *words):
        lines = self.run("--batch", "--status-fd=1", *words, may_be_weak=False).stdout.decode().splitlines()
        return next((line.split()[3] for line in lines if " KEY_CREATED " in line), None)

    def save(self, data, into):
        if data:
            into.append(self.folder / f"{len(self.signatures) + len(self.copies)}")
            into[-1].write_bytes(data)

    def add_user(self):
        self.users.append(f"{len(self.users)}.{self.users[0]}")
        self.run("--batch", "--quick-add-uid", self.key, self.users[-1])

    def set_primary_user(self):
        self.run("--batch", "--quick-set-primary-uid", self.key, self.random.choice(self.users))

    def revoke_user(self):
        self.run("--batch", "--quick-revoke-uid", self.key, self.random.choice(self.users))

    def add_subkey(self):
        algorithm = self.random.choice(ALGORITHMS)
        algorithm += "" if algorithm == "ed25519" else "/ecdsa"
        subkey = self.created("--quick-add-key", self.key, algorithm, "sign", self.random.choice(LIVES))
        self.subkeys += [subkey] if subkey else []

    def set_expiry(self):
        self.run("--batch", "--quick-set-expire", self.key, self.random.choice(LIVES))

    def set_expiry_of_one_user(self):
        self.run("--edit-key", self.key, answers=[f"uid {self.random.randint(1, len(self.users))}", "expire",
                                                  self.random.choice(["0", "1d", "40y"]), "save"])

    def set_subkey_expiry(self):
        self.run("--batch", "--quick-set-expire", self.key, self.random.choice(LIVES), self.random.choice(self.subkeys or ["*"]))

    def change_usage(self):
        self.run("--edit-key", self.key, answers=[f"key {self.random.randint(0, len(self.subkeys))}", "change-usage", "S", "Q", "save"])

    def revoke_subkey(self):
        if self.subkeys:
            self.run("--edit-key", self.key, is_revocation=True,
                     answers=[f"key {self.random.choice(self.subkeys)}", "revkey", "y", self.random.randint(0, 3), "", "y", "save"])

    def add_revoker(self):
        self.run("--edit-key", self.key, answers=["addrevoker", self.revoker, "y", "save"])
        self.has_revoker = True

    def revoke(self, how="--gen-revoke"):
        """The certificate is published by itself, or with the key."""
        certificate = self.run("--armor", how, self.key, answers=["y", self.random.randint(0, 3), "", "y"], is_revocation=True).stdout
        self.save(certificate, self.copies)
        if certificate and self.random.random() < 0.5:
            self.run("--batch", "--import", self.copies.pop(), may_be_weak=False)

    def revoke_by_revoker(self):
        if not self.has_revoker:
            self.add_revoker()
            self.publish()
        self.revoke("--desig-revoke")
        self.is_revoked_by_revoker = True

    def sign(self):
        for key in self.key, *self.subkeys[-1:]:
            self.save(self.run("--batch", "-u", key + "!", self.random.choice(["--textmode", "--no-textmode"]), "-o-", "-b", "app",
                               may_be_weak=False).stdout, self.signatures)

    def publish(self):
        form = self.random.choice([[], ["--armor"], ["--export-options=export-minimal"]])
        self.save(self.run(*form, "--export", self.key, may_be_weak=False).stdout, self.copies)
        return self.copies[-1]

    def live(self):
        """Gives the copies that hold the key itself."""
        events = {self.add_user: 4, self.set_primary_user: 2, self.revoke_user: 3, self.add_subkey: 1, self.set_expiry: 5,
                  self.set_expiry_of_one_user: 2, self.set_subkey_expiry: 3, self.change_usage: 1, self.revoke_subkey: 1.5,
                  self.add_revoker: 1, self.revoke: 1, self.revoke_by_revoker: 1, self.sign: 2}
        whole = [self.publish()]
        for event in self.random.choices(list(events), list(events.values()), k=self.random.randint(2, 9)):
            event()
            whole += [self.publish()] if self.random.random() < 0.5 else []
        return whole + [self.publish()]


def disordered(random, home, copy):
    """The key with some of its signatures behind other parts than they sign."""
    data = copy.read_bytes()
    data = gpg(home, "--batch", "-o-", "--dearmor", copy).stdout if data.startswith(b"-") else data
    packets = []
    while data:  # gpg writes them in the old form.
        head = 1 + (1 << (data[0] & 3))
        size = head + int.from_bytes(data[1:head], "big")
        packets.append(data[:size])
        data = data[size:]
    for packet in [one for one in packets if one[0] >> 2 & 15 == 2 and random.random() < 0.6]:
        packets.remove(packet)
        packets.insert(random.randint(1, len(packets)), packet)
    moved = copy.with_suffix(".disordered")
    moved.write_bytes(b"".join(packets))
    return moved


def has_late_sha1(home, keyring):
    """gpg keeps the hash of a self-signature when it renews that."""
    packets = gpg(home, "--batch", "--no-autostart", "--list-packets", keyring).stdout.decode()
    return any(int(time) >= END_OF_SHA1 for time in re.findall(r"created (\d+), md5len 0, sigclass 0x1.\s+digest algo 2,", packets))


def compare(history, keyrings, lacks_revoker, home, counts):
    # gpg drops a revocation that comes before its key.
    gpg(home, "--batch", "--no-autostart", "--import", *keyrings, *keyrings)
    for signature in history.signatures:
        said = gpg(home, "--batch", "--no-autostart", "--status-fd=1", "--verify", signature, "app")
        is_good = said.returncode == 0 and b" GOODSIG " in said.stdout
        command = ["digestry", "verify", signature, "app", *(f"--keyring={one}" for one in keyrings)]
        ours = subprocess.run(command, capture_output=True, text=True)
        is_excused = lacks_revoker and history.is_revoked_by_revoker and ours.returncode == 2
        assert (ours.returncode == (0 if is_good else 1) or is_excused or
                ours.returncode == 1 and any(has_late_sha1(home, one) for one in keyrings)), \
            "\n".join([*history.story, str(command), ours.stdout, ours.stderr, said.stderr.decode()])
        verdict = next((word for word in ("EXPKEYSIG", "REVKEYSIG") if word.encode() in said.stdout), "other")
        counts["yes" if ours.returncode == 0 else "stricter" if is_good else verdict] += 1


def main(seed, count):
    counts = collections.Counter()
    pathlib.Path("app").write_text("app\n")
    home = pathlib.Path("owner").absolute()
    try:
        made = gpg(home, "--batch", "--status-fd=1", "--faked-system-time=20230101T000000", "--quick-gen-key", "revoker", "ed25519", "cert", "never")
        revoker = made.stdout.decode().split(" KEY_CREATED ")[1].split()[1]
        pathlib.Path("revoker").write_bytes(gpg(home, "--export", revoker).stdout)
        for number in range(seed, seed + count):
            random, folder = Random(number), pathlib.Path(f"history-{number}")
            folder.mkdir()
            history = History(random, home, folder, revoker)
            whole = history.live()
            for name, sure in ("fresh", whole[-1]), ("stale", random.choice(whole)), ("disordered", whole[0]):
                keyrings = [one for one in history.copies if one == sure or name != "disordered" and random.random() < 0.4]
                keyrings += [disordered(random, home, whole[-1])] if name == "disordered" else []
                lacks_revoker = random.random() < 0.2
                keyrings += [] if lacks_revoker else ["revoker"]
                random.shuffle(keyrings)
                compare(history, keyrings, lacks_revoker, (folder / name).absolute(), counts)
            gpg(home, "--batch", "--delete-secret-and-public-key", history.key)
    finally:
        subprocess.run(["gpgconf", "--homedir", home, "--kill", "all"], check=True)
    return counts


print(json.dumps(main(int(sys.argv[1]), int(sys.argv[2]))))
