"""OpenPGP keys and signatures that gpg will not make, written packet by packet from RFC 9580.

Usage: openpgp_cases.py
Writes the file app, and for each case NAME.gpg and NAME.sig. Prints a line for each: its name, the exit code that it must give,
words that the answer must hold, and whether gpg has to accept it too, once it has imported the keyring.
"""

import hashlib
import pathlib
import struct

from cryptography.hazmat.primitives.asymmetric import ed25519
from cryptography.hazmat.primitives.serialization import Encoding, PublicFormat

APP = b"one\ntwo\n"
DAY = 86400
BORN = 1735689600  # 2025, when SHA-1 no longer certifies.
MD5, SHA1, SHA256, SHA3, UNKNOWN_HASH = 1, 2, 8, 12, 99
HASHES = {MD5: "md5", SHA1: "sha1", SHA256: "sha256", SHA3: "sha3_256", UNKNOWN_HASH: "sha256"}


def packet(tag, body):
    return bytes([0xC0 | tag, 255]) + struct.pack(">I", len(body)) + body


def number(data):
    value = int.from_bytes(data, "big")
    return struct.pack(">H", value.bit_length()) + data.lstrip(b"\0")


def term(kind, value):
    return bytes([len(value) + 1, kind]) + value


SIGNS, CERTIFIES = term(27, b"\3"), term(27, b"\1")
EXPIRED, LASTS = term(9, struct.pack(">I", 9 * DAY)), term(9, struct.pack(">I", 20000 * DAY))
LAPSED = term(3, struct.pack(">I", DAY))
NEWER_KEY = b"\6" + struct.pack(">IBI", BORN, 27, 32) + bytes(32)


def newer_signature(kind=0):
    return packet(2, bytes([6, kind, 27, SHA256]) + bytes(8) + b"ab\x10" + bytes(80))


class Key:
    def __init__(self, secret=None, born=BORN, algorithm=22):
        self.secret = secret or ed25519.Ed25519PrivateKey.generate()
        point = self.secret.public_key().public_bytes(Encoding.Raw, PublicFormat.Raw)
        self.body = struct.pack(">BIB", 4, born, algorithm) + bytes.fromhex("092b06010401da470f01") + number(b"\x40" + point)
        self.form = b"\x99" + struct.pack(">H", len(self.body)) + self.body
        self.fingerprint = hashlib.sha1(self.form).digest()
        self.packet = packet(6, self.body)

    def numbers(self, hashed, function):
        digest = hashlib.new(HASHES[function], hashed).digest()
        value = self.secret.sign(digest)
        return digest[:2] + number(value[:32]) + number(value[32:])

    def sign(self, kind=0, covered=APP, terms=b"", day=1, function=SHA256, unsigned=b""):
        terms = term(2, struct.pack(">I", BORN + day * DAY)) + terms
        head = struct.pack(">BBBBH", 4, kind, 22, function, len(terms)) + terms
        unsigned += term(16, self.fingerprint[-8:])
        return packet(2, head + struct.pack(">H", len(unsigned)) + unsigned +
                      self.numbers(covered + head + b"\4\xff" + struct.pack(">I", len(head)), function))

    def sign_as_version_3(self, kind=0, covered=APP, day=1, version=3):
        head = struct.pack(">BI", kind, BORN + day * DAY)
        return packet(2, bytes([version, 5]) + head + self.fingerprint[-8:] + bytes([22, SHA256]) + self.numbers(covered + head, SHA256))

    def user(self, terms=SIGNS, name=b"ann", kind=0x13, **how):
        return packet(13, name) + self.sign(kind, self.form + b"\xb4" + struct.pack(">I", len(name)) + name, terms, **how)

    def photo(self, terms, **how):
        image = term(1, b"\x10\0\1\1" + bytes(12) + b"\xff\xd8")
        return packet(17, image) + self.sign(0x13, self.form + b"\xd1" + struct.pack(">I", len(image)) + image, terms, **how)

    def direct(self, terms, **how):
        return self.sign(0x1F, self.form, terms, **how)

    def bind(self, subkey, terms=SIGNS, consent=None, **how):
        back = b"" if consent is False else term(32, (consent or subkey).sign(0x19, self.form + subkey.form)[6:])
        return packet(14, subkey.body) + self.sign(0x18, self.form + subkey.form, terms + back, **how)


def cases():
    ann, bob, sub = Key(), Key(), Key()
    good, other = ann.packet + ann.user(), bob.packet + bob.user(name=b"bob")
    signed, by_sub = ann.sign(), sub.sign()
    yield "plain", 0, "(ann)", good, signed
    yield "version-3", 0, "", good, ann.sign_as_version_3()
    yield "text", 0, "line ends", good, ann.sign(1, b"one\r\ntwo\r\n")
    yield "ours-sha3", 0, "", good, ann.sign(function=SHA3)
    yield "marker", 0, "", good, packet(10, b"PGP") + signed
    yield "not-of-a-document", 1, "not what", good, ann.sign(2)
    yield "critical", 1, "critical", good, ann.sign(terms=term(0x80 | 100, b"x"))
    yield "older-than-key", 1, "older", good, ann.sign(day=-1)
    yield "future", 1, "future", good, ann.sign(day=20000)

    yield "bare", 1, "self-signature", ann.packet, signed
    yield "certified-by-another", 1, "self-signature", ann.packet + bob.user() + other, signed
    yield "late-sha1", 1, "self-signature", ann.packet + ann.user(function=SHA1), signed
    yield "lapsed-user", 1, "self-signature", ann.packet + ann.user(SIGNS + LAPSED), signed
    yield "only-user-revoked", 1, "self-signature", good + ann.user(b"", kind=0x30, day=2), signed
    yield "not-for-signing", 1, "not meant", good + ann.user(CERTIFIES, day=2), signed
    yield "unsigned-flags", 1, "not meant", ann.packet + ann.user(CERTIFIES, unsigned=SIGNS), signed
    yield "unsigned-extension", 1, "expired", ann.packet + ann.user(SIGNS + EXPIRED, unsigned=LASTS), signed
    yield "extended", 0, "", ann.packet + ann.user(SIGNS + EXPIRED) + ann.user(day=2), signed
    yield "extended-weakly", 1, "expired", ann.packet + ann.user(SIGNS + EXPIRED) + ann.user(day=2, function=SHA1), signed
    yield "ended-weakly", 1, "expired", good + ann.user(SIGNS + EXPIRED, day=2, function=SHA1), signed
    yield "ended-in-the-same-second", 1, "expired", good + ann.user(SIGNS + EXPIRED), signed
    yield "silent-user", 1, "expired", ann.packet + ann.user(SIGNS + EXPIRED) + ann.user(name=b"new", day=2), signed
    yield "newer-user", 0, "", ann.packet + ann.user(SIGNS + EXPIRED) + ann.user(SIGNS + LASTS, b"new", day=2), signed
    yield "damaged-end", 2, "damaged", good + ann.user(term(9, b"\1"), day=2), signed
    yield "only-direct", 1, "on a user ID", ann.packet + ann.direct(SIGNS), signed
    yield "direct-and-unsigned-user", 1, "on a user ID", ann.packet + ann.direct(SIGNS) + packet(13, b"ann"), signed
    yield "direct-and-revoked-user", 0, "", ann.packet + ann.direct(SIGNS) + ann.user() + ann.user(b"", kind=0x30, day=2), signed
    yield "direct-end", 1, "expired", ann.packet + ann.direct(EXPIRED) + ann.user(SIGNS + LASTS, day=2), signed

    appointed = ann.direct(term(12, b"\x80\x16" + bob.fingerprint))
    with_revoker = ann.packet + appointed + ann.user()
    yield "stripped-with-revoker", 1, "self-signature", ann.packet + appointed, signed
    yield "revoked-with-md5", 1, "revoked", good + ann.sign(0x20, ann.form, function=MD5), signed
    yield "revoked-in-the-future", 1, "revoked", good + other + ann.sign(0x20, ann.form, day=20000), signed
    yield "revoked-with-unknown-hash", 2, "unknown hash", good + ann.sign(0x20, ann.form, function=UNKNOWN_HASH), signed
    yield "revoked-by-revoker", 1, "revoked", with_revoker + other + bob.sign(0x20, ann.form, function=SHA1), signed
    yield "revoked-by-absent-revoker", 2, "not in the keyring", with_revoker + bob.sign(0x20, ann.form), signed
    yield "revoked-in-version-6", 2, "unknown version", with_revoker + newer_signature(0x20), signed
    yield "revoker-revoked", 0, "", with_revoker + bob.packet + bob.sign(0x20, bob.form) + bob.user(), signed
    yield "revoked-by-stranger", 0, "", ann.packet + bob.sign(0x20, ann.form) + ann.user() + other, signed

    bound = good + ann.bind(sub)
    yield "subkey", 0, "", bound, by_sub
    yield "no-consent", 1, "self-signature", good + ann.bind(sub, consent=False), by_sub
    yield "false-consent", 1, "self-signature", good + ann.bind(sub, b"", consent=bob), by_sub
    yield "lapsed-binding", 1, "self-signature", good + ann.bind(sub, SIGNS + LAPSED), by_sub
    yield "subkey-revoked-apart", 1, "revoked", bound + other + ann.sign(0x28, ann.form + sub.form, function=SHA1), by_sub
    yield "subkey-revoked-by-revoker", 1, "revoked", with_revoker + ann.bind(sub) + bob.sign(0x28, ann.form + sub.form) + other, by_sub
    yield "ours-claimed-by-another", 0, "(ann)", other + bob.bind(sub, SIGNS + EXPIRED, consent=False) + bound, by_sub

    newer = packet(6, NEWER_KEY) + packet(13, b"new") + newer_signature(0x13) + newer_signature(0x20) + packet(14, NEWER_KEY)
    strange = Key(algorithm=99)
    yield "ours-newer-key", 0, "1 key of an unknown", newer + good + newer, signed
    yield "ours-newer-subkey", 0, "1 key of an unknown", good + packet(14, NEWER_KEY) + newer_signature(0x18) + ann.bind(sub), by_sub
    yield "ours-newer-algorithm", 0, "1 key of an unknown", strange.packet + strange.user() + good, strange.sign() + signed
    yield "ours-newer-signature", 0, "2 signatures of an unknown", good, newer_signature() + signed + newer_signature() + packet(21, b"pad")
    yield "ours-newer-self-signature", 0, "1 signature of an unknown", good + ann.user(day=2, function=UNKNOWN_HASH), signed
    yield "ended-with-unknown-hash", 2, "unknown hash", good + ann.user(EXPIRED, day=2, function=UNKNOWN_HASH), signed
    yield "only-newer-self-signature", 2, "can be checked", ann.packet + ann.user(function=UNKNOWN_HASH), signed
    yield "only-newer-signature", 2, "unknown version", good, newer_signature()
    yield "only-newer-algorithm", 2, "unknown algorithm", strange.packet + strange.user(), strange.sign()
    yield "only-unknown-hash", 2, "unknown hash", good, ann.sign(function=UNKNOWN_HASH)
    yield "stranger-and-newer", 1, "not in the keyring", good, bob.sign() + newer_signature()
    yield "false-and-newer", 1, "not what", good + newer, ann.sign(covered=b"other") + newer_signature()
    twin = Key(ann.secret, BORN + 1)
    yield "ours-twins", 0, "", good + twin.packet + twin.user(), signed + twin.sign()

    yield "photo", 0, "(ann)", ann.packet + ann.photo(SIGNS) + ann.user(), signed
    yield "ended-on-photo", 1, "expired", ann.packet + ann.photo(SIGNS + EXPIRED) + ann.user(day=2), signed
    yield "extended-on-photo", 0, "(ann)", ann.packet + ann.user(SIGNS + EXPIRED) + ann.photo(SIGNS + LASTS, day=2), signed
    yield "user-in-version-3", 0, "(ann)", ann.packet + packet(13, b"ann") + ann.sign_as_version_3(0x13, ann.form + b"ann"), signed
    yield "user-revoked-in-version-3", 1, "self-signature", good + ann.sign_as_version_3(0x30, ann.form + b"ann", day=2), signed
    yield "version-2", 0, "", good, ann.sign_as_version_3(version=2)
    yield "revoked-in-version-2", 1, "revoked", good + ann.sign_as_version_3(0x20, ann.form, version=2), signed
    yield "two-ends", 1, "expired", ann.packet + ann.user(SIGNS + EXPIRED + LASTS), signed
    yield "two-usages", 1, "not meant", ann.packet + ann.user(CERTIFIES + SIGNS), signed
    copies = b"".join(ann.user(SIGNS + LASTS, b"new", day=2, unsigned=hint) for hint in (b"", term(33, b"\4" + ann.fingerprint)))
    yield "extended-in-two-copies", 0, "", ann.packet + ann.user(SIGNS + EXPIRED) + copies, signed
    of_unknown_algorithm = signed[:8] + b"\x63" + signed[9:]
    yield "only-unknown-algorithm", 2, "unknown algorithm", good, of_unknown_algorithm
    yield "ours-unknown-algorithm", 0, "1 signature of an unknown", good, of_unknown_algorithm + signed

    def alone(part):
        """The signature that follows a user id or a subkey."""
        return part[6 + int.from_bytes(part[2:6], "big"):]

    ending, second = alone(ann.user(SIGNS + EXPIRED, day=2)), ann.user(name=b"new")
    for place, keyring in {"user": good + second + ending, "subkey": bound + ending, "key": ann.packet + ending + ann.user(),
                           "newer-subkey": good + packet(14, NEWER_KEY) + ending}.items():
        yield f"ended-behind-{place}", 1, "expired", keyring, signed
    yield "ended-behind-newer-user", 1, "expired", good + ann.user(name=b"new", day=3) + ending, signed
    yield "user-revoked-behind-subkey", 1, "self-signature", bound + alone(ann.user(b"", kind=0x30, day=2)), signed
    yield "signed-before-user", 0, "(ann)", ann.packet + alone(ann.user()) + packet(13, b"ann"), signed
    unbinding = alone(ann.bind(sub, SIGNS + EXPIRED, day=2))
    yield "subkey-ended-behind-subkey", 1, "expired", bound + ann.bind(bob) + unbinding, by_sub
    yield "subkey-ended-behind-user", 1, "expired", good + unbinding + ann.bind(sub), by_sub
    crowd = b"".join(packet(13, b"%d" % one) + ann.sign(0x13, day=one) for one in range(101))
    yield "crowded", 2, "limit of 10000", good + crowd, signed

    yield "ours-newer-signature-on-key", 0, "2 signatures of an unknown", good + newer_signature(0x13) + newer_signature(0x1F), signed
    yield "ours-listed-by-newer-algorithm", 0, "(ann)", strange.packet + strange.user() + strange.bind(sub) + bound, by_sub
    yield "only-listed-by-newer-algorithm", 2, "unknown algorithm", strange.packet + strange.user() + strange.bind(sub), by_sub
    yield "ours-listed-in-doubt", 0, "(ann)", other + bob.bind(sub, EXPIRED, function=UNKNOWN_HASH) + bound, by_sub
    damage = term(9, b"\1")
    yield "damaged-by-stranger", 0, "(ann)", good + alone(bob.user(damage)), signed
    yield "stranger-revoked-with-damage", 0, "(ann)", good + bob.packet + bob.sign(0x20, bob.form, damage) + bob.user(name=b"bob"), signed
    yield "revoked-with-damage", 2, "damaged", good + ann.sign(0x20, ann.form, damage), signed
    yield "ours-beside-damaged", 0, "1 signature of an unknown", good, bob.sign(terms=damage) + signed


pathlib.Path("app").write_bytes(APP)
for name, code, words, keyring, signature in cases():
    pathlib.Path(name + ".gpg").write_bytes(keyring)
    pathlib.Path(name + ".sig").write_bytes(signature)
    # gpg 2.2 knows no SHA-3 and no version 6, and takes the first key that has an id.
    print(name, code, words, "gpg" if code == 0 and not name.startswith("ours-") else "-", sep="\t")
