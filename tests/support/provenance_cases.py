"""Keyless provenance from a Sigstore of our own, with a second instance that is laid out as GitHub's is.

Usage: provenance_cases.py ARTIFACT
Writes NAME.json for each case, root.json, and roots.jsonl with both instances.
"""

import json
import pathlib

from sigstore_instance import (CT, FULCIO, REKOR, TSA, Authority, ExtendedKeyUsageOID, as_provenance, as_pypis, bundle, changed, compact,
                               new_key, statement)

ACTIONS = "https://token.actions.githubusercontent.com"
APP, FORK, TAG, COMMIT = "https://github.com/acme/app", "https://github.com/mallory/app", "refs/tags/v1.0", "1" * 40
WORKFLOW = "https://github.com/acme/workflows/.github/workflows/build.yml@refs/heads/main"
SLSA = "https://slsa.dev/provenance/v1"
GITHUB = Authority("GitHub, Inc./Fulcio Intermediate", Authority("GitHub, Inc./Root"))
GITHUB_TSA = Authority("tsa", Authority("GitHub, Inc./time"), usage=ExtendedKeyUsageOID.TIME_STAMPING)


def slsa(repository=APP, ref=TAG, commit=COMMIT):
    return {"buildDefinition": {"buildType": "https://actions.github.io/buildtypes/workflow/v1",
                                "externalParameters": {"workflow": {"repository": repository, "ref": ref, "path": "release.yml"}},
                                "resolvedDependencies": [{"uri": f"git+{repository}@{ref}", "digest": {"gitCommit": commit}}]},
            "runDetails": {"builder": {"id": "https://github.com/actions/runner"}}}


def saying(predicate, kind=SLSA, **subject):
    return compact(json.loads(statement(**subject)) | {"predicateType": kind, "predicate": predicate})


def certified(repository=APP):
    """By Fulcio's docs/oid-info.md."""
    return {3: COMMIT, 5: repository.removeprefix("https://github.com/"), 6: TAG, 9: WORKFLOW, 12: repository, 13: COMMIT, 14: TAG}


def signed(payload, arcs=None, **terms):
    return bundle(payload, **{"identity": WORKFLOW, "issuer": ACTIONS, "arcs": certified() if arcs is None else arcs} | terms)


def unlogged(payload, **terms):
    return changed(signed(payload, **{"ca": GITHUB, "ct": None, "tsa": GITHUB_TSA} | terms), "verificationMaterial.tlogEntries")


def release(repository, **terms):
    purl = f"pkg:github/{repository}@v1.0"
    document = json.loads(saying({"purl": purl, "repository": repository, "tag": "v1.0"}, "https://in-toto.io/attestation/release/v0.1"))
    document["subject"].insert(0, {"uri": purl, "digest": {"sha1": COMMIT}})
    return unlogged(compact(document), **{"identity": "https://dotcom.releases.github.com", "issuer": None, "arcs": {}} | terms)


def as_npms(payload, arcs):
    package = {"name": "pkg:npm/app@1.0", "algorithm": "sha512"}
    registry = bundle(saying({}, "https://github.com/npm/attestation/tree/main/specs/publish/v0.1", **package), key=new_key())
    return {"attestations": [{"bundle": registry}, {"bundle": signed(saying(payload, **package), arcs)}]}


def cases():
    published = saying(None, "https://docs.pypi.org/attestations/publish/v1")
    yield "honest", signed(saying(slsa()))
    yield "fork", signed(saying(slsa(FORK)), certified(FORK))
    yield "lying-fork", signed(saying(slsa()), certified(FORK))
    yield "other-ref", signed(saying(slsa(ref="refs/tags/v2.0")))
    yield "other-commit", signed(saying(slsa(commit="2" * 40)))
    yield "no-extensions", signed(saying(slsa()), {})
    yield "old-extensions", signed(saying(slsa()), {arc: text for arc, text in certified().items() if arc < 8})
    yield "torn-extensions", signed(saying(slsa()), certified() | {5: "mallory/app"})
    yield "malformed", signed(saying({"buildDefinition": []}))
    yield "sbom", signed(saying({}, "https://spdx.dev/Document"))
    yield "blob", signed(None)
    yield "blob-of-fork", signed(None, certified(FORK))
    yield "npm", as_npms(slsa(), certified())
    yield "npm-fork", as_npms(slsa(), certified(FORK))
    yield "pypi", as_pypis(signed(published))
    yield "pypi-fork", as_provenance(signed(published, certified(FORK)))
    sdist = saying(None, "https://docs.pypi.org/attestations/publish/v1", name="my_app-1.0.tar.gz", content=b"source\n")
    yield "pypi-mixed", as_provenance(signed(sdist), signed(published, certified(FORK)))
    yield "private", unlogged(saying(slsa()))
    yield "private-unstamped", unlogged(saying(slsa()), tsa=None)
    yield "private-impostor", unlogged(saying(slsa()), ca=Authority("GitHub, Inc./Fulcio Intermediate", Authority("GitHub, Inc./Root")))
    yield "public-unlogged", unlogged(saying(slsa()), ca=FULCIO, ct=CT, tsa=TSA)
    yield "release", release("acme/app")
    yield "release-of-fork", release("mallory/app")
    yield "release-by-workflow", release("acme/app", identity=WORKFLOW, issuer=ACTIONS, arcs=certified(FORK))


def main():
    kind = {"mediaType": "application/vnd.dev.sigstore.trustedroot+json;version=0.1"}
    public = kind | {"tlogs": [REKOR.listed()], "ctlogs": [CT.listed()], "certificateAuthorities": [FULCIO.listed()], "timestampAuthorities": [TSA.listed()]}
    github = kind | {"certificateAuthorities": [GITHUB.listed()], "timestampAuthorities": [GITHUB_TSA.listed()]}
    files = dict(cases()) | {"root": public, "github-root": github}
    for name, document in files.items():
        pathlib.Path(name + ".json").write_text(json.dumps(document))
    pathlib.Path("roots.jsonl").write_text(f"{json.dumps(public)}\n{json.dumps(github)}\n")


main()
