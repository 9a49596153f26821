"""Usage: api_conformance.py URL ROUTE...

Holds the daemon at URL to the description that it serves. The current directory has a store `r` with drift, and the
daemon's tokens are in the files `read` and `admin`.
"""

import json
import os
import pathlib
import sys
import urllib.error
import urllib.parse
import urllib.request

import jsonschema
import yaml

URL = sys.argv[1]
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def send(method, target, token=None, body=None):
    headers = {"Authorization": "Bearer " + pathlib.Path(token).read_text(encoding="utf-8").strip()} if token else {}
    try:
        response = OPENER.open(urllib.request.Request(URL + target, body, headers, method=method))
    except urllib.error.HTTPError as failure:
        response = failure
    return response.status, response.headers.get_content_type(), response.read()


API = yaml.safe_load(send("GET", "/openapi.yaml")[2])
SCHEMAS = API["components"]["schemas"]


def parts_of(schema):
    yield schema
    inner = [SCHEMAS[schema["$ref"].split("/")[-1]]] if "$ref" in schema else []
    for part in inner + schema.get("allOf", []) + schema.get("oneOf", []):
        yield from parts_of(part)


def members_of(schema):
    return {key: one for part in parts_of(schema) for key, one in part.get("properties", {}).items()}


def require_described(value, schema, place):
    """The description lets answers gain members, but this version's must all be in it."""
    if isinstance(value, list):
        for item in value:
            require_described(item, next(part["items"] for part in parts_of(schema) if "items" in part), place)
    elif isinstance(value, dict) and members_of(schema):
        for key, member in value.items():
            described = members_of(schema).get(key.removesuffix("Base64"))
            assert described, f"{place}.{key} is not described"
            require_described(member, described, f"{place}.{key}")


def validate(value, schema, place):
    jsonschema.Draft202012Validator({**schema, "components": API["components"]}).validate(value)
    require_described(value, schema, place)


def check_operation(path, method, operation, members):
    target, body = path, None
    if path == "/v1/canon":
        target, body = f"{path}?normalisation=jcs&show=true", b"{}"
    elif method == "post":
        validate(members, operation["requestBody"]["content"]["application/json"]["schema"], path)
        body = json.dumps(members).encode()
    elif members:
        target += "?" + urllib.parse.urlencode(members, doseq=True).replace("=True", "=true")

    token = None
    if operation.get("security") != []:
        status, _, text = send(method.upper(), target, None, body)
        assert status == 401, (path, status)
        validate(json.loads(text), SCHEMAS["Failure"], path)
        token = "read"
    if operation.get("tags") == ["decision"]:
        assert send("POST", target, "read", body)[0] == 403, path
        token = "admin"

    status, media_type, text = send(method.upper(), target, token, body)
    assert status == 200, (path, status, text)
    content = operation["responses"]["200"]["content"][media_type]
    if "schema" in content:
        validate(json.loads(text), content["schema"], path)


def check_members_are_known(path, operation):
    schema = operation["requestBody"]["content"]["application/json"]["schema"]
    nulls = {**dict.fromkeys(members_of(schema)), "zzz": 1, **({"path": "/"} if path == "/v1/watch" else {})}
    status, _, text = send("POST", path, "admin", json.dumps(nulls).encode())
    assert status == 400 and "'zzz'" in json.loads(text)["error"], (path, text)


def main():
    assert {path for path in API["paths"] if path.startswith("/v1/")} == {"/v1/" + name for name in sys.argv[2:]}
    store = os.path.abspath("r")
    digest = json.loads(send("GET", "/v1/show?path=" + store + "/b", "read")[2])["digest"]
    subject = {"name": "b", "size": 2, "digest": digest}
    event = "7b1f5c1e-58f4-4f0b-9a55-6d5c0e1a2b3c"
    examples = {
        "match": {"digest": digest["sha256"]},
        "find": {"digest": digest["sha256"]},
        "find-list": {"digests": [digest["sha256"]]},
        "revoke": {"digests": ["sha256:" + "ab" * 32], "reason": "bad"},
        "drift": {"since": "1d", "limit": 1, "summary": True},
        "report": {"since": "1d"},
        "expand": {"digest": digest["sha256"][:12]},
        "log": {"limit": 50},
        "show": {"root": "r"},
        "inventory": {"root": "r"},
        "locate": {"path": store},
        "prepare": {"identity": "pkg:generic/b@1"},
        "watch": {"path": os.path.abspath("other")},
        "unwatch": {"root": "other"},
        "accept": {"root": "r", "reason": "seen"},
        "record": {"subject": subject, "identity": "pkg:generic/b@1"},
        "import": {"format": "intoto", "artifacts": [{"subject": subject}]},
        "issue": {"event": event, "identity": "pkg:generic/b@1", "routingKey": "k", "body": "{}"},
        "settle": {"confirmed": [event]},
        "prune": {"before": "1s"},
    }
    for path, item in sorted(API["paths"].items(), key=lambda pair: pair[0] == "/v1/stop"):
        if "post" in item and path != "/v1/canon":
            check_members_are_known(path, item["post"])
        for method in ("put", "get", "post"):
            if method in item:
                check_operation(path, method, item[method], examples.get(path.removeprefix("/v1/"), {}))
            else:
                assert send(method.upper(), path, "admin")[0] == 405, (path, method)


main()
