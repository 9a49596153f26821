"""Usage: push_image.py HOST/REPOSITORY:TAG ARCH=LAYER,LAYER... [ARCH=LAYER...]...
Pushes an image with skopeo, or an index if there are several architectures. Each layer is a .tar.gz."""

import gzip
import hashlib
import json
import pathlib
import subprocess
import sys
import tempfile

TYPE = "application/vnd.oci.image."


def put(layout, kind, content):
    data = content if isinstance(content, bytes) else json.dumps(content).encode()
    digest = hashlib.sha256(data).hexdigest()
    (layout / "blobs/sha256" / digest).write_bytes(data)
    return {"mediaType": TYPE + kind, "digest": "sha256:" + digest, "size": len(data)}


def put_image(layout, word):
    architecture, names = word.split("=")
    layers = [pathlib.Path(name).read_bytes() for name in names.split(",")]
    platform = {"os": "linux", "architecture": architecture}
    ids = ["sha256:" + hashlib.sha256(gzip.decompress(layer)).hexdigest() for layer in layers]
    manifest = {"schemaVersion": 2, "mediaType": TYPE + "manifest.v1+json",
                "config": put(layout, "config.v1+json", platform | {"rootfs": {"type": "layers", "diff_ids": ids}}),
                "layers": [put(layout, "layer.v1.tar+gzip", layer) for layer in layers]}
    return put(layout, "manifest.v1+json", manifest) | {"platform": platform}


with tempfile.TemporaryDirectory() as folder:
    top = pathlib.Path(folder)
    (top / "blobs/sha256").mkdir(parents=True)
    images = [put_image(top, word) for word in sys.argv[2:]]
    if len(images) > 1:
        images = [put(top, "index.v1+json", {"schemaVersion": 2, "mediaType": TYPE + "index.v1+json", "manifests": images})]
    (top / "index.json").write_text(json.dumps({"schemaVersion": 2, "manifests": images}))
    (top / "oci-layout").write_text('{"imageLayoutVersion": "1.0.0"}')
    subprocess.run(["skopeo", "--insecure-policy", "copy", "--quiet", "--all", "--dest-tls-verify=false", "--dest-no-creds", f"oci:{top}", f"docker://{sys.argv[1]}"], check=True)
