"""A Sigstore of our own: an authority, both kinds of log, a certificate log and a timestamp authority.

Usage: sigstore_instance.py ARTIFACT
Writes root.json, and for each case NAME.json. Prints a line for each: its name, the exit code that it
must give, and words that the refusal must hold. Each case breaks one step alone.
"""

import base64
import copy
import datetime
import hashlib
import json
import pathlib
import struct
import subprocess
import sys
import time

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, ed25519
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

IDENTITY = "https://ci.example/app/release.yml@refs/tags/v1"
ISSUER = "https://login.example"
INTOTO = "application/vnd.in-toto+json"
NOW = int(time.time())
DAY = 86400
DER, PEM = serialization.Encoding.DER, serialization.Encoding.PEM
ARTIFACT = pathlib.Path(sys.argv[1])


def b64(data):
    return base64.b64encode(data).decode()


def sha256(data):
    return hashlib.sha256(data).digest()


def compact(value):
    return json.dumps(value, separators=(",", ":"), sort_keys=True).encode()


def new_key():
    return ec.generate_private_key(ec.SECP256R1())


def spki(key, encoding=DER):
    return key.public_key().public_bytes(encoding, serialization.PublicFormat.SubjectPublicKeyInfo)


def sign(key, data):
    return key.sign(data) if isinstance(key, ed25519.Ed25519PrivateKey) else key.sign(data, ec.ECDSA(hashes.SHA256()))


def moment(seconds):
    return datetime.datetime.utcfromtimestamp(seconds)


def extension(oid, value):
    return x509.UnrecognizedExtension(x509.ObjectIdentifier(oid), value)


def fulcios(arc, text):
    """From arc 8 on, the text is a DER UTF8String."""
    length = bytes([len(text)] if len(text) < 128 else [0x81, len(text)])
    return extension(f"1.3.6.1.4.1.57264.1.{arc}", (b"\x0c" + length if arc >= 8 else b"") + text.encode())


def named(text):
    """ORGANISATION/NAME, or only a name."""
    organisation, _, name = text.rpartition("/")
    return x509.Name([x509.NameAttribute(oid, part) for oid, part in ((NameOID.ORGANIZATION_NAME, organisation), (NameOID.COMMON_NAME, name)) if part])


def draft(name, key, issuer, life, extensions):
    builder = x509.CertificateBuilder(named(issuer), named(name), key.public_key(), x509.random_serial_number(), *map(moment, life))
    for value, is_critical in extensions:
        builder = builder.add_extension(value, is_critical)
    return builder


class Authority:
    def __init__(self, name, parent=None, life=(NOW - DAY, NOW + DAY), usage=None):
        self.name, self.key = name, new_key()
        role = x509.ExtendedKeyUsage([usage]) if usage else x509.BasicConstraints(True, None)
        self.certificate = draft(name, self.key, (parent or self).name, life, [(role, True)]).sign((parent or self).key, hashes.SHA256())
        self.chain = [self.certificate] + (parent.chain if parent else [])

    def listed(self, **period):
        chain = [{"rawBytes": b64(one.public_bytes(DER))} for one in self.chain]
        return {"certChain": {"certificates": chain}, "validFor": valid_for(**period)}

    def stamp(self, data):
        key = self.key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
        pathlib.Path("tsa.pem").write_bytes(self.certificate.public_bytes(PEM) + key)
        pathlib.Path("tsa.cnf").write_text(
            "[tsa]\ndefault_tsa=t\n[t]\nserial=tsa.serial\nsigner_cert=tsa.pem\nsigner_key=tsa.pem\n"
            "signer_digest=sha256\ndefault_policy=1.2.3\ndigests=sha256\ness_cert_id_alg=sha256\n")
        script = f"openssl ts -query -cert -sha256 -digest {sha256(data).hex()} | openssl ts -reply -config tsa.cnf -queryfile /dev/stdin"
        return {"signedTimestamp": b64(subprocess.run(script, shell=True, check=True, capture_output=True).stdout)}


def valid_for(start=NOW - DAY, end=NOW + DAY):
    return {"start": moment(start).isoformat() + "Z", "end": moment(end).isoformat() + "Z"}


def tree_hash(leaves):
    if len(leaves) == 1:
        return sha256(b"\0" + leaves[0])
    half = 1 << (len(leaves) - 1).bit_length() - 1
    return sha256(b"\1" + tree_hash(leaves[:half]) + tree_hash(leaves[half:]))


def audit_path(leaves, index):
    """RFC 6962, section 2.1.1."""
    if len(leaves) == 1:
        return []
    half = 1 << (len(leaves) - 1).bit_length() - 1
    if index < half:
        return audit_path(leaves[:half], index) + [tree_hash(leaves[half:])]
    return audit_path(leaves[half:], index - half) + [tree_hash(leaves[:half])]


class Log:
    def __init__(self, name, is_v2=False, rest_of_url=""):
        self.name, self.is_v2, self.url = name, is_v2, f"https://{name}{rest_of_url}"
        self.key = ed25519.Ed25519PrivateKey.generate() if is_v2 else new_key()
        self.id = sha256(name.encode() + b"\n\1" + spki(self.key)[-32:] if is_v2 else spki(self.key))

    def listed(self, **period):
        details = "PKIX_ED25519" if self.is_v2 else "PKIX_ECDSA_P256_SHA_256"
        key = {"rawBytes": b64(spki(self.key)), "keyDetails": details, "validFor": valid_for(**period)}
        return {"baseUrl": self.url, "hashAlgorithm": "SHA2_256", "publicKey": key, "logId": {"keyId": b64(self.id)}}

    def impostor(self):
        other = copy.copy(self)
        other.key = new_key()
        return other

    def checkpoint(self, size, root, name=None, host=None):
        text = f"{host or self.name}{'' if self.is_v2 else ' - 1'}\n{size}\n{b64(root)}\n"
        return {"envelope": f"{text}\n\u2014 {name or host or self.name} {b64(self.id[:4] + sign(self.key, text.encode()))}\n"}

    def promise(self, entry):
        fields = {"body": entry["canonicalizedBody"], "integratedTime": int(entry["integratedTime"]), "logID": self.id.hex(), "logIndex": int(entry["logIndex"])}
        return {"signedEntryTimestamp": b64(sign(self.key, compact(fields)))}

    def entry(self, body, at, index, size):
        leaves = [compact(body) if i == index else b"%d" % i for i in range(size)]
        root = tree_hash(leaves)
        entry = {
            "logIndex": str(index), "logId": {"keyId": b64(self.id)}, "canonicalizedBody": b64(leaves[index]),
            "kindVersion": {"kind": body["kind"], "version": body["apiVersion"]},
            "inclusionProof": {"logIndex": str(index), "treeSize": str(size), "rootHash": b64(root),
                               "hashes": list(map(b64, audit_path(leaves, index))), "checkpoint": self.checkpoint(size, root)}}
        if not self.is_v2:
            entry["integratedTime"] = str(at)
            entry["inclusionPromise"] = self.promise(entry)
        return entry

    def sct(self, issuer, tbs):
        stamp = struct.pack(">Q", NOW * 1000)
        signature = sign(self.key, b"\0\0" + stamp + b"\0\1" + sha256(spki(issuer.key)) + len(tbs).to_bytes(3, "big") + tbs + b"\0\0")
        item = b"\0" + self.id + stamp + b"\0\0\4\3" + struct.pack(">H", len(signature)) + signature
        listing = struct.pack(">HH", len(item) + 2, len(item)) + item
        return extension("1.3.6.1.4.1.11129.2.4.2", b"\4" + bytes([len(listing)]) + listing)


ROOT = Authority("root")
FULCIO, RETIRED, OUTLIVED = Authority("fulcio", ROOT), Authority("retired", Authority("old root")), Authority("outlived", ROOT, (NOW - DAY, NOW - 99))
TSA = Authority("tsa", Authority("time"), usage=ExtendedKeyUsageOID.TIME_STAMPING)
REKOR, REKOR2, OLD_REKOR, CT, OLD_CT = Log("v1.example"), Log("v2.example", True), Log("old.example"), Log("ct.example"), Log("old-ct.example")
REKOR2_ON_PORT = Log("private.example", True, ":8443/rekor")


def leaf(key, ca=FULCIO, ct=CT, life=(NOW - 300, NOW + 300), identity=IDENTITY, issuer=ISSUER, usage=ExtendedKeyUsageOID.CODE_SIGNING, arcs=None):
    name = x509.UniformResourceIdentifier(identity) if ":" in identity else x509.RFC822Name(identity)
    builder = draft("", key, ca.name, life, [
        (x509.KeyUsage(True, *[False] * 8), True), (x509.ExtendedKeyUsage([usage]), False), (x509.SubjectAlternativeName([name]), True),
        *[(fulcios(arc, text), False) for arc, text in ({8: issuer} | (arcs or {})).items() if text]])
    plain = builder.sign(ca.key, hashes.SHA256())
    return builder.add_extension(ct.sct(ca, plain.tbs_certificate_bytes), False).sign(ca.key, hashes.SHA256()) if ct else plain


def statement(name=ARTIFACT.name, content=None, algorithm="sha256"):
    digest = hashlib.new(algorithm, content or ARTIFACT.read_bytes()).hexdigest()
    return compact({"_type": "https://in-toto.io/Statement/v1", "subject": [{"name": name, "digest": {algorithm: digest}}],
                    "predicateType": "https://slsa.dev/provenance/v1", "predicate": {}})


def body_of(log, payload, message, signature, certificate, key):
    pem = b64(certificate.public_bytes(PEM) if certificate else spki(key, PEM))
    if log.is_v2:
        verifier = {"keyDetails": "PKIX_ECDSA_P256_SHA_256", "x509Certificate": {"rawBytes": b64(certificate.public_bytes(DER))}}
        spec = {"data": {"algorithm": "SHA2_256", "digest": b64(sha256(message))}, "signature": {"content": b64(signature), "verifier": verifier}}
        return {"apiVersion": "0.0.2", "kind": "hashedrekord", "spec": {"hashedRekordV002": spec}}
    digest = {"algorithm": "sha256", "value": sha256(payload or message).hex()}
    if payload:
        spec = {"envelopeHash": digest, "payloadHash": digest, "signatures": [{"signature": b64(signature), "verifier": pem}]}
        return {"apiVersion": "0.0.1", "kind": "dsse", "spec": spec}
    return {"apiVersion": "0.0.1", "kind": "hashedrekord", "spec": {"data": {"hash": digest}, "signature": {"content": b64(signature), "publicKey": {"content": pem}}}}


def bundle(payload=None, log=REKOR, tsa=None, key=None, signer=None, logged=None, at=NOW, index=5, size=11, content=None, **of_leaf):
    """`key` is a named one, `signer` signs in place of the certificate's key, and `logged` changes the log's entry."""
    certified = key or new_key()
    certificate = None if key else leaf(certified, **of_leaf)
    message = b"DSSEv1 %d %s %d %s" % (len(INTOTO), INTOTO.encode(), len(payload), payload) if payload else content or ARTIFACT.read_bytes()
    signature = sign(signer or certified, message)
    parts = {"payload": payload, "message": message, "signature": signature, "certificate": certificate, "key": certified} | (logged or {})
    kind = parts.pop("kind", {})
    material = {"publicKey": {"hint": b64(sha256(spki(key)))}} if key else {"certificate": {"rawBytes": b64(certificate.public_bytes(DER))}}
    material["tlogEntries"] = [log.entry(body_of(log, **parts) | kind, at, index, size)]
    if tsa:
        material["timestampVerificationData"] = {"rfc3161Timestamps": [tsa.stamp(signature)]}
    signed = ({"dsseEnvelope": {"payloadType": INTOTO, "payload": b64(payload), "signatures": [{"sig": b64(signature)}]}} if payload else
              {"messageSignature": {"messageDigest": {"algorithm": "SHA2_256", "digest": b64(sha256(message))}, "signature": b64(signature)}})
    return {"mediaType": "application/vnd.dev.sigstore.bundle.v0.3+json", "verificationMaterial": material} | signed


def changed(document, path, value=None):
    """Sets the member at the path, or removes it. A function is given the object that holds it."""
    *above, last = path.replace("entry", "verificationMaterial.tlogEntries.0").split(".")
    owner = document
    for step in above:
        owner = owner[int(step) if step.isdigit() else step]
    owner[last] = value(owner) if callable(value) else value
    if value is None:
        del owner[last]
    return document


def as_v01(document, *more):
    material = document["verificationMaterial"]
    material["x509CertificateChain"] = {"certificates": [material.pop("certificate")] + [{"rawBytes": b64(one.public_bytes(DER))} for one in more]}
    return document | {"mediaType": "application/vnd.dev.sigstore.bundle+json;version=0.1"}


def cosigns_entry(entry):
    fields = {"body": entry["canonicalizedBody"], "integratedTime": NOW, "logIndex": 5, "logID": REKOR.id.hex()}
    return {"SignedEntryTimestamp": entry["inclusionPromise"]["signedEntryTimestamp"], "Payload": fields}


def as_cosigns(document):
    material = document["verificationMaterial"]
    pem = x509.load_der_x509_certificate(base64.b64decode(material["certificate"]["rawBytes"])).public_bytes(PEM)
    return {"base64Signature": document["messageSignature"]["signature"], "cert": b64(pem), "rekorBundle": cosigns_entry(material["tlogEntries"][0])}


def as_pypis(document):
    material, envelope = document["verificationMaterial"], document["dsseEnvelope"]
    return {"version": 1, "envelope": {"statement": envelope["payload"], "signature": envelope["signatures"][0]["sig"]},
            "verification_material": {"certificate": material["certificate"]["rawBytes"], "transparency_entries": material["tlogEntries"]}}


def as_provenance(*documents):
    return {"version": 1, "attestation_bundles": [{"publisher": {"kind": "GitHub"}, "attestations": [as_pypis(one)]} for one in documents]}


def as_npms(content=None, **terms):
    """The registry always speaks of the true tarball."""
    return {"attestations": [{"bundle": bundle(statement("pkg:npm/app@1.0", None, "sha512"), key=new_key())},
                             {"bundle": bundle(statement("pkg:npm/app@1.0", content, "sha512"), **terms)}]}


def with_entry(document, log):
    """The same signature is entered in another log too."""
    entries = document["verificationMaterial"]["tlogEntries"]
    entries.insert(0, log.entry(json.loads(base64.b64decode(entries[0]["canonicalizedBody"])), NOW, 1, 2))
    return document


def as_oldest_attestation(logged_suffix=b""):
    key = new_key()
    certificate, envelope = b64(leaf(key).public_bytes(PEM)), compact(bundle(statement(), key=key)["dsseEnvelope"])
    content = {"hash": {"algorithm": "sha256", "value": sha256(envelope + logged_suffix).hex()},
               "payloadHash": {"algorithm": "sha256", "value": sha256(statement()).hex()}}
    entry = REKOR.entry({"apiVersion": "0.0.1", "kind": "intoto", "spec": {"content": content, "publicKey": certificate}}, NOW, 5, 11)
    return {"base64Signature": b64(envelope), "cert": certificate, "rekorBundle": cosigns_entry(entry)}


def signed_by(log, size=11, root=None, **names):
    return lambda proof: log.checkpoint(size, root or base64.b64decode(proof["rootHash"]), **names)


def cases():
    strange_tsa = Authority("tsa", Authority("time"), usage=ExtendedKeyUsageOID.TIME_STAMPING)
    checkpoint = "entry.inclusionProof.checkpoint"
    yield "plain", 0, "", bundle()
    yield "envelope", 0, "", bundle(statement())
    yield "v2", 0, "", bundle(log=REKOR2, tsa=TSA)
    yield "v2-envelope", 0, "", bundle(statement(), log=REKOR2, tsa=TSA)
    yield "both-times", 0, "", bundle(tsa=TSA)
    yield "v01", 0, "", as_v01(changed(bundle(), "entry.inclusionProof"), FULCIO.certificate)
    yield "cosigns", 0, "", as_cosigns(bundle())
    yield "no-digest", 0, "", changed(bundle(), "messageSignature.messageDigest")
    yield "last-second", 0, "", bundle(life=(NOW - 600, NOW))
    yield "long-expired", 0, "", bundle(life=(NOW - 9000, NOW - 8000), at=NOW - 8500)
    for index, size in (0, 1), (0, 2), (2, 3), (4, 5), (5, 6), (6, 7), (7, 8), (8, 13):
        yield f"leaf-{index}-of-{size}", 0, "", bundle(index=index, size=size)
    yield "also-strange-log", 0, "", with_entry(bundle(), Log("other.example"))
    yield "also-retired-log", 0, "", with_entry(bundle(), OLD_REKOR)
    yield "also-false-promise", 0, "", with_entry(bundle(), REKOR.impostor())
    yield "also-strange-time", 0, "", bundle(tsa=strange_tsa)
    yield "v2-on-a-port", 0, "", bundle(log=REKOR2_ON_PORT, tsa=TSA)
    yield "rekord", 0, "", as_cosigns(bundle(logged={"kind": {"kind": "rekord"}}))
    yield "oldest-attestation", 0, "", as_oldest_attestation()
    yield "oldest-attestation-rewritten", 2, "digest of the envelope", as_oldest_attestation(b" ")
    yield "stranger-of-unknown-kind", 1, "identity:", bundle(identity=IDENTITY + "0", logged={"kind": {"apiVersion": "0.0.9"}})
    yield "npm", 0, "", as_npms()
    yield "pypi", 0, "", as_pypis(bundle(statement()))
    yield "pypi-spelling", 0, "", as_provenance(bundle(statement(ARTIFACT.name.replace("my_app", "My.App"))))

    yield "signature", 1, "signature:", bundle(signer=new_key())
    yield "envelope-signature", 1, "signature:", bundle(statement(), signer=new_key())
    yield "two-signatures", 1, "one signature", changed(bundle(statement()), "dsseEnvelope.signatures", lambda envelope: envelope["signatures"] * 2)
    yield "artifact", 1, "mismatch", bundle(content=b"other")
    yield "subject", 1, "mismatch", bundle(statement(content=b"other"))
    yield "identity", 1, IDENTITY + "0", bundle(identity=IDENTITY + "0")
    yield "issuer", 1, "issuer:", bundle(issuer=ISSUER + ".org")
    yield "authority", 1, "certificate chain:", bundle(ca=Authority("fulcio", Authority("root")))
    yield "own-root", 2, "certificate chain:", as_v01(bundle(), FULCIO.certificate, ROOT.certificate)
    yield "retired-authority", 1, "certificate chain:", bundle(ca=RETIRED)
    yield "expired-authority", 1, "certificate chain:", bundle(ca=OUTLIVED)
    yield "usage", 1, "certificate chain:", bundle(usage=ExtendedKeyUsageOID.SERVER_AUTH)
    yield "too-late", 1, "certificate chain:", bundle(life=(NOW - 600, NOW - 1))
    yield "too-early", 1, "certificate chain:", bundle(life=(NOW + 1, NOW + 600))
    yield "stamped-too-late", 2, "certificate chain:", bundle(life=(NOW - 600, NOW - 9), at=NOW - 99, tsa=TSA)
    yield "no-sct", 1, "SCT", bundle(ct=None)
    yield "forged-sct", 1, "SCT", bundle(ct=CT.impostor())
    yield "retired-ct-log", 1, "SCT", bundle(ct=OLD_CT)
    yield "no-entry", 1, "log entry:", changed(bundle(tsa=TSA), "verificationMaterial.tlogEntries")
    yield "strange-log", 1, "log entry:", bundle(log=Log("v1.example"))
    yield "retired-log", 1, "log entry:", bundle(log=OLD_REKOR)
    yield "promise", 1, "signed entry timestamp", changed(bundle(), "entry.inclusionPromise", REKOR.impostor().promise)
    yield "no-promise", 1, "timestamp:", changed(bundle(), "entry.inclusionPromise")
    yield "no-proof", 1, "inclusion proof", changed(bundle(), "entry.inclusionProof")
    yield "proof-index", 1, "inclusion proof", changed(bundle(), "entry.inclusionProof.logIndex", "4")
    yield "proof-hashes", 1, "inclusion proof", changed(bundle(), "entry.inclusionProof.hashes", lambda proof: proof["hashes"][::-1])
    yield "no-checkpoint", 1, "checkpoint", as_v01(changed(bundle(), checkpoint))
    yield "checkpoint-key", 1, "checkpoint", changed(bundle(), checkpoint, signed_by(REKOR.impostor()))
    yield "checkpoint-name", 0, "", changed(bundle(), checkpoint, signed_by(REKOR, name="v2.example"))
    yield "checkpoint-host", 0, "", changed(bundle(), checkpoint, signed_by(REKOR, host="rekor-0"))
    yield "checkpoint-host-key", 1, "checkpoint", changed(bundle(), checkpoint, signed_by(REKOR.impostor(), host="rekor-0"))
    yield "checkpoint-v2-host", 1, "checkpoint", changed(bundle(log=REKOR2, tsa=TSA), checkpoint, signed_by(REKOR2, host="rekor-0"))
    yield "checkpoint-size", 2, "checkpoint", changed(bundle(), checkpoint, signed_by(REKOR, size=12))
    yield "checkpoint-root", 1, "checkpoint", changed(bundle(), checkpoint, signed_by(REKOR, root=bytes(32)))
    yield "logged-content", 1, "other content", bundle(logged={"message": b"other"})
    yield "logged-payload", 2, "other content", bundle(statement(), logged={"payload": b"other"})
    yield "logged-signature", 1, "another signature", bundle(logged={"signature": b"other"})
    yield "logged-certificate", 1, "another certificate", bundle(logged={"certificate": leaf(new_key())})
    yield "logged-kind", 2, "unknown", bundle(logged={"kind": {"apiVersion": "0.0.9"}})
    yield "no-time", 1, "timestamp:", bundle(log=REKOR2)
    yield "strange-time", 1, "timestamp:", bundle(log=REKOR2, tsa=strange_tsa)
    yield "other-time", 1, "timestamp:", changed(bundle(log=REKOR2), "verificationMaterial.timestampVerificationData", {"rfc3161Timestamps": [TSA.stamp(b"other")]})
    yield "npm-identity", 1, "mallory@example.org", as_npms(identity="mallory@example.org")
    yield "npm-tarball", 1, "mismatch", as_npms(content=b"other")
    yield "pypi-name", 1, "not its name", as_pypis(bundle(statement(ARTIFACT.name.replace("any", "win32"))))
    yield "pypi-stranger", 1, "mismatch", as_provenance(bundle(statement(content=b"other")), bundle(statement(), identity="mallory@example.org"))
    yield "pypi-version", 2, "version", as_pypis(bundle(statement())) | {"version": 2}
    yield "version", 2, "mediaType", bundle() | {"mediaType": "application/vnd.dev.sigstore.bundle.v0.4+json"}
    yield "hash", 2, "algorithm", changed(bundle(), "messageSignature.messageDigest.algorithm", "SHA1")
    yield "both-contents", 2, "both", bundle() | bundle(statement())


def main():
    retired = {"end": NOW - 99}
    pathlib.Path("root.json").write_text(json.dumps({
        "mediaType": "application/vnd.dev.sigstore.trustedroot+json;version=0.1",
        "tlogs": [REKOR.listed(), REKOR2.listed(), REKOR2_ON_PORT.listed(), OLD_REKOR.listed(**retired)], "ctlogs": [CT.listed(), OLD_CT.listed(**retired)],
        "certificateAuthorities": [RETIRED.listed(**retired), OUTLIVED.listed(), FULCIO.listed()], "timestampAuthorities": [TSA.listed()]}))
    for name, code, words, document in cases():
        pathlib.Path(name + ".json").write_text(json.dumps(document))
        print(name, code, words, sep="\t")
    key = new_key()
    pathlib.Path("named.pub").write_bytes(spki(key, PEM))
    pathlib.Path("named.json").write_text(json.dumps(bundle(key=key)))
    pathlib.Path("named-retired.json").write_text(json.dumps(changed(bundle(key=key, log=OLD_REKOR), "entry.inclusionPromise")))
    certificate = {"certificate": {"rawBytes": b64(leaf(key, Authority("own")).public_bytes(DER))}}
    for name, material in ("none", None), ("empty", {}), ("certificate", certificate):
        pathlib.Path(f"named-{name}.json").write_text(json.dumps(changed(bundle(key=key), "verificationMaterial", material)))
    pathlib.Path("named-other.json").write_text(json.dumps(bundle(key=key, logged={"key": new_key()})))


if __name__ == "__main__":
    main()
