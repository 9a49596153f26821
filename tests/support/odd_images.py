"""Usage: odd_images.py layers|manifests|platforms|copies|saved|stated

Builds contrived images in the working directory, and checks what digestry says of each. Prints how many there were.
What is expected follows from the sources of containerd, containers/image, containers/storage and Go's archive/tar.
"""

import base64
import bz2
import gzip
import hashlib
import json
import lzma
import pathlib
import subprocess
import sys
import tarfile

from images import END, OCI, Layout, digest_of, entry, folder, hard_link, patched, symlink, unpack, zstd

APP, OTHER = entry("bin/app", b"one\n"), entry("bin/app", b"two\n")
ONE, TWO = APP + END, OTHER + END
SAME = {"bin/app": ("100755", hashlib.sha256(b"one\n").hexdigest())}


def check_unpacking(layout, samples, *options):
    """Each sample is an image, with the tree that it has or with words of its refusal."""
    tags = {f"n{number}": image for number, (image, _) in enumerate(samples)}
    layout.tag(**tags)
    for (tag, answer), (_, expected) in zip(unpack(layout.serve(), list(tags), *options).items(), samples):
        assert answer == expected or (isinstance(answer, str) and expected is not SAME and expected in answer), (tag, expected, answer)
    return len(samples)


def layers():
    layout = Layout("layout")
    opaque = entry("bin/.wh..wh..opq")
    acl = "\2\0\0\0" + "".join(f"{tag}\0\6\0\0\0\0\0" for tag in "\1\4\x20")
    return check_unpacking(layout, [(layout.image(*tars), expected) for *tars, expected in [
        (APP, SAME), (APP[:516], SAME), (APP + END[:512], SAME), (ONE, b"", END, SAME), (TWO, ONE, SAME),
        (TWO, entry("bin/.wh.app") + ONE, SAME), (TWO, APP + opaque, SAME),
        (entry("bin/old"), entry(".wh.bin") + folder("bin") + opaque + APP, SAME),
        (APP + entry("etc/", type=tarfile.AREGTYPE), SAME), (symlink("bin", "usr"), folder("bin") + APP, SAME),
        (APP[:514], "truncated"), (APP + folder("etc")[:400], "truncated"), (APP + END[:100], "truncated"),
        (ONE + TWO, "after the archive's end mark"),
        (ONE, entry("etc/nologin/"), "a file to runtimes"), (ONE, entry("."), "has no name"),
        (APP + hard_link("bin/alias", "bin/app", mode=0o644), "another mode than 'bin/app'"),
        (ONE, hard_link("bin/alias", "bin/app"), "not an earlier file of its layer"),
        (APP + hard_link("bin/self", "bin/self"), "not an earlier file of its layer"),
        (APP + entry("bin/.wh.app"), "its own layer has"), (APP + entry(".wh.bin"), "its own layer has"),
        (entry("bin/old"), entry(".wh.bin") + folder("bin") + APP, "makes it again"),
        (OTHER + APP, "repeated"), (folder("bin") + APP + folder("./bin"), "repeated"), (opaque + opaque, "repeated"),
        (TWO, entry(".wh.bin") + APP, "removed by this layer"), (symlink("bin", "usr"), APP, "a symbolic link"),
        (APP + entry("bin"), "a directory of its own layer"),
        (entry("old"), entry(".wh..wh..opq") + APP, "overlayfs ignores"),
        (APP + entry("bin/sub/file") + opaque, "has put in 'bin/sub'"),
        (APP + entry(".wh..wh.plnk/1"), "named like a whiteout"), (ONE, entry("bin/.wh..."), "whiteout that names no file"),
        (TWO, entry("bin/app", type=tarfile.CHRTYPE), "rootless"),
        (ONE, entry("bin/.wh.app", type=tarfile.XGLTYPE) + folder("etc"), "type 'g'"),
        (entry("bin/app", b"one\n", type=tarfile.CONTTYPE), "type '7'"),
        (folder("bin") + patched(APP, {108: b"root\0"}), "as a number"),
        (patched(APP, {136: b"\xff" * 12}), SAME), (patched(APP, {136: b"\xff" + bytes(11)}), "as a number"),
        (patched(APP, {257: b"ustar  \0", 345: b"1\0", 357: b"x"}), "as a number"),
        (entry("bin/app", b"one\n", {"mtime": "-1.25", "atime": "+3.", "ctime": "", "uid": "70000"}), SAME),
        *((entry("bin/app", b"one\n", {key: value}), f"value for {key} in its pax header") for key, value in
          [("uid", "root"), ("gid", "1 "), ("mtime", "1e9"), ("mtime", "9" * 19), ("atime", ".5"), ("ctime", "1.5x"), ("uname", "a\0b")]),
        (entry("etc/other", b"one\n", {"GNU.sparse.name": "bin/app"}), "another name"),
        (APP + patched(entry("file"), {345: b"p" * 131 + b"1", 508: b"tar\0"}), "another name"),
        (APP + entry("n" * 256), "too long"),
        (ONE, folder("bin", pax={"SCHILY.xattr.trusted.overlay.opaque": "y"}), "trusted.overlay.opaque"),
        (entry("bin/app", b"one\n", {"SCHILY.xattr.system.posix_acl_access": acl}), "has an ACL"),
        (entry("d/" * 257 + "file"), "limit of 256 folders")]])


def manifests():
    layout = Layout("layout")
    good, other = layout.layer(ONE), layout.layer(TWO)
    docker = "application/vnd.docker.image.rootfs.diff.tar.gzip"
    notes = {"mediaType": "application/vnd.example.notes"}

    def with_layer(kind, blob, **members):
        return layout.image(ONE, layers=[layout.put("layer.v1.tar" + kind, blob) | members])

    def with_config(config):
        return layout.image(ONE, config=config)

    return check_unpacking(layout, [
        (with_layer("", ONE), SAME), (with_layer("+zstd", zstd(ONE)), SAME), (with_layer("", ONE, mediaType=docker), SAME),
        (with_layer("+gzip", gzip.compress(ONE[:600]) + gzip.compress(ONE[600:])), SAME),
        (with_layer("", ONE, data=base64.b64encode(ONE).decode()), SAME),
        (layout.image(config=layout.put("", b"{}") | notes, layers=[good | notes]), SAME),
        (with_layer("", gzip.compress(ONE)), "as its media type says"),
        (with_layer("", bz2.compress(ONE), mediaType=docker), "every runtime reads"),
        (with_layer("", lzma.compress(ONE), mediaType=docker), "every runtime reads"),
        (with_layer("+zstd", b"\x50\x2a\x4d\x18\0\0\0\0" + zstd(ONE)), "every runtime reads"),
        (with_layer("+gzip", gzip.compress(ONE) + bytes(512)), "padded with zeros"),
        (with_layer("", ONE, data=base64.b64encode(TWO).decode()), "layers[0].data: has other bytes"),
        (layout.image(TWO, layers=[other, good | notes]), "vnd.example.notes"),
        (layout.image(TWO, layers=[other, good]), "2 layers, but its configuration lists 1"),
        (layout.image(TWO, layers=[good]), "another digest than the image's configuration"),
        (with_config(layout.config([ONE]) | notes), "not that of an image's configuration"),
        (with_config(layout.config([], rootfs={"type": "other", "diff_ids": [digest_of(ONE)]})), "rootfs.type"),
        (with_config(layout.config([ONE], RootFS={"diff_ids": [digest_of(TWO)]})), "RootFS: is spelled"),
        (layout.image(ONE, layers=[good | {"Digest": other["digest"]}]), "layers[0].Digest: is spelled"),
        (layout.image(ONE, **{"layer\u017f": [other]}), "is spelled"),
        (layout.image(ONE, MediaType=OCI + "index.v1+json"), "MediaType: is spelled"),
        (layout.image(ONE, mediaType=OCI + "index.v1+json"), "but has the media type"),
        (layout.image(ONE, fsLayers=[{"blobSum": other["digest"]}]), "schema 2"),
        (layout.put("manifest.v1+json", json.dumps(layout.manifest(ONE)).encode("utf-8-sig")), "byte-order mark"),
        (layout.image(ONE, schemaVersion="2"), "schemaVersion: must be a whole number"),
        (layout.image(ONE, layers=[good | {"size": float(good["size"])}]), "size: must be a whole number"),
        (layout.image(ONE, annotations={"build": 1}), "must be a string"),
        (layout.image(ONE, layers=[good | {"annotations": {"build": 1}}]), "must be a string"),
        (layout.image(ONE, annotations={"build": "1", "none": None}), SAME),
        (layout.index(layout.image(ONE) | notes), "another size or media type"),
        (layout.index(layout.image(ONE) | {"size": 1}), "another size or media type")])


def on(image, platform, **members):
    return image | {"platform": dict(zip(["os", "architecture", "variant"], platform.split("/")), **members)}


def platforms():
    layout = Layout("layout")
    one, two = layout.image(ONE), layout.image(TWO)
    packed = layout.image(ONE, layers=[layout.put("layer.v1.tar+zstd", zstd(ONE))])
    false_twin = layout.image(ONE, layers=[layout.put("layer.v1.tar+zstd", zstd(TWO))])
    usual = on(one, "linux/amd64")
    samples = {
        "linux/amd64": [
            (usual, on(packed, "linux/amd64"), SAME), (on(layout.image(APP), "linux/amd64"), usual, SAME),
            (on(two, "linux/amd64/v3"), usual, SAME), (two, usual, SAME), (on(two, "unknown/unknown"), one, SAME),
            (on(one, "linux/x86_64"), on(two, "linux/arm64"), SAME), (layout.index(usual, on(two, "linux/386")), SAME),
            *((on(two, alias), usual, "different files")
              for alias in ["linux/amd64", "linux/amd64/v1", "linux/x86_64", "linux/x86-64", "Linux/AMD64", "/amd64"]),
            (on(one, "linux/amd64/v1"), two, "different files"),
            (on(one, "linux/amd64", **{"os.features": ["x"]}), two, "different files"),
            (usual, on(false_twin, "linux/amd64"), "another digest"),
            (on(two, "linux/s390x", Architecture="amd64"), usual, "Architecture: is spelled"),
            (on(one, "linux/s390x"), "not exactly one image for linux/amd64")],
        "linux/arm64": [
            (on(one, "linux/arm64/v8"), on(two, "linux/arm64/v9"), SAME),
            *((on(two, alias), on(one, "linux/arm64"), "different files") for alias in ["linux/arm64/v8", "linux/aarch64/8"])],
        "linux/arm/v7": [
            (on(two, "linux/arm/v6"), on(one, "linux/arm/v7"), SAME), (on(one, "linux/arm"), usual, SAME),
            (on(two, "linux/arm/v6"), on(one, "linux/arm"), "different files"),
            (on(two, "linux/armhf"), on(one, "linux/arm/v7"), "different files")]}
    return sum(check_unpacking(layout, [(layout.index(*entries), expected) for *entries, expected in some], "--platform", platform)
               for platform, some in samples.items())


def verify(top, code, words, *copy):
    run = subprocess.run(["digestry", "verify", top, *copy], capture_output=True, text=True, check=False)
    assert run.returncode == code and words in run.stdout + run.stderr, (code, words, run)


def copies():
    """Layouts that lack some of the blobs of an index."""
    samples = [
        ("", 0, ""), ("arm arm-config arm-layer", 0, "1 unchecked"), ("arm-config arm-layer", 0, "1 unchecked"),
        ("arm-config", 1, "missing"), ("arm-layer", 1, "missing"), ("base", 1, "missing"),
        ("twin-layer", 2, "has lost a blob, or else"), ("amd twin arm", 1, "missing"),
        ("amd-config amd-layer twin-layer arm-config arm-layer base", 1, "missing")]
    for number, (lost, code, words) in enumerate(samples):
        layout, base = Layout(f"copy{number}"), entry("base") + END
        amd, arm = layout.manifest(base, ONE), layout.manifest(base, TWO)
        twin = amd | {"layers": [amd["layers"][0], layout.put("layer.v1.tar+zstd", zstd(ONE))]}
        parts = {"base": amd["layers"][0]}
        for name, manifest in {"amd": amd, "arm": arm, "twin": twin}.items():
            parts |= {name: layout.put("manifest.v1+json", manifest), f"{name}-config": manifest["config"], f"{name}-layer": manifest["layers"][1]}
        layout.tag(v1=layout.index(on(parts["amd"], "linux/amd64"), on(parts["twin"], "linux/amd64"),
                                   on(parts["arm"], "linux/arm64"), on(layout.image(END), "unknown/unknown")))
        for name in lost.split():
            layout.path(parts[name]).unlink()
        verify(layout.top, code, words)
    layout.tag(v1=layout.index(on(layout.image(END), "unknown/unknown")))
    verify(layout.top, 2, "lists no image")
    sbom = layout.image(config=layout.put("", b"{}") | {"mediaType": "application/vnd.oci.empty.v1+json"},
                        layers=[layout.put("", b"sbom") | {"mediaType": "application/spdx+json"}])
    image = layout.image(ONE)
    layout.tag(v1=layout.index(on(image, "linux/amd64"), sbom))
    verify(layout.top, 0, "")
    layout.path(image).unlink()
    verify(layout.top, 1, "missing")
    return len(samples) + 3


def saved():
    """What `docker save` writes, with both index.json and manifest.json, and what Jib writes."""
    layout = Layout("saved")
    one, two = layout.image(ONE), layout.image(TWO)

    def listed(tar, *tags, layer=None):
        config, blob = (str(layout.path(part).relative_to(layout.top)) for part in (layout.config([tar]), layer or layout.layer(tar)))
        return {"Config": config, "RepoTags": tags, "Layers": [blob]}

    both = {"docker.io/library/app:1": one, "docker.io/library/app:2": two}
    samples = [
        ({"1": one}, [listed(ONE, "app:1")], 0, ""), (both, [listed(ONE, "app:1"), listed(TWO, "app:2")], 0, ""),
        ({"1": one}, [listed(ONE, layer=layout.put("layer.v1.tar", ONE))], 0, ""),
        ({"1": layout.index(on(one, "linux/amd64"), on(two, "linux/arm64"))}, [listed(ONE)], 0, ""),
        ({"1": layout.image(TWO, config=layout.config([ONE]))}, [listed(ONE)], 1, "decompressed"),
        (both, [listed(ONE, "app:2"), listed(TWO, "app:1")], 2, "gives the name app:2 to another image"),
        (both, [listed(ONE)], 2, "it lacks the image " + two["digest"]),
        ({"1": one}, [listed(ONE), listed(TWO)], 2, "does not lead to the image")]
    for tags, images, code, words in samples:
        layout.tags = {}
        layout.tag(**tags)
        (layout.top / "manifest.json").write_text(json.dumps(images))
        verify(layout.top, code, words)
    (layout.top / "oci-layout").unlink()
    verify(layout.top, code, words)

    config = layout.path(layout.config([ONE])).read_bytes()
    for name, tar in {"jib": ONE, "changed": TWO}.items():
        top = pathlib.Path(name)
        top.mkdir()
        (top / "config.json").write_bytes(config)
        (top / "layer.tar.gz").write_bytes(gzip.compress(tar))
        (top / "manifest.json").write_text(json.dumps([{"Config": "config.json", "Layers": ["layer.tar.gz"]}]))
    verify("jib", 0, "Its image ID is " + digest_of(config))
    verify("changed", 1, "layer.tar.gz")
    verify("jib", 1, "layer.tar.gz", "changed")
    return len(samples) + 4


def stated():
    """Layouts whose configuration says something else of the layers, and an artifact that has the tar of an image."""
    layout = Layout("stated")
    longer = {"type": "layers", "diff_ids": ["sha512:" + hashlib.sha512(ONE).hexdigest()]}
    forms = [layout.layer(ONE), layout.put("layer.v1.tar", ONE), layout.put("layer.v1.tar+zstd", zstd(ONE))]
    samples = [(layout.image(layers=[layer], config=config), code, words) for layer in forms for config, code, words in [
        (layout.config([ONE]), 0, ""), (layout.config([], rootfs=longer), 0, ""), (layout.config([TWO]), 1, "decompressed")]]
    samples += [(layout.image(ONE, config=layout.config([ONE, TWO])), 2, "it lists 2 layers"),
                (layout.index(on(layout.image(ONE), "linux/amd64"), on(samples[2][0], "linux/arm64")), 1, "decompressed")]
    unfilled = [b"", b"{ }", {"os": "linux"}, {"os": "", "rootfs": {"type": "", "diff_ids": None}}]
    samples += [(layout.image(ONE, config=layout.put("config.v1+json", config)), 0, "") for config in unfilled]
    odd = layout.image(ONE, config=layout.put("config.v1+json", {"RootFS": {"diff_ids": [digest_of(TWO)]}}))
    samples += [(odd, 2, "another case"), (layout.image(ONE, config=layout.config([])), 2, "it lists 0 layers"),
                (layout.index(on(odd, "linux/amd64"), on(samples[2][0], "linux/arm64")), 1, "decompressed")]
    samples += [(layout.image(layers=[layout.put("layer.v1.tar+" + kind, data)], config=layout.config([ONE])), code, words)
                for kind, data, code, words in [("zstd", b"\x5e\x2a\x4d\x18\1\0\0\0x" + zstd(ONE), 0, ""),
                                                ("gzip", gzip.compress(ONE)[:-20], 2, "truncated")]]
    attached = [layout.layer(ONE), layout.put("", b"sbom") | {"mediaType": "application/spdx+json"}]
    samples += [(layout.image(layers=attached, config=layout.config(tars)), code, "") for tars, code in [([ONE], 0), ([TWO], 1), ([TWO, b"sbom"], 1)]]
    for image, code, words in samples:
        layout.tag(v1=image)
        verify(layout.top, code, words)
    layout.tag(v1=layout.image(entry("zeros", bytes(9 << 20))))
    verify(layout.top, 2, "--max-expanded raises it", "--max-expanded=1000")
    verify("oci-archive:app.tar", 2, "without 'oci-archive:'")

    chart = layout.image(config=layout.put("", b"{}") | {"mediaType": "application/vnd.cncf.helm.config.v1+json"},
                         layers=[layout.layer(ONE) | {"mediaType": "application/vnd.cncf.helm.chart.content.v1.tar+gzip"}])
    layout.tag(one=layout.image(ONE), two=layout.image(TWO), chart=chart,
               both=layout.index(on(layout.image(ONE), "linux/amd64"), on(chart, "linux/amd64")))
    address = layout.serve()
    pairs = [("one", "chart", 2, "is an artifact"), ("chart", "one", 2, "is an artifact"), ("chart", "chart", 0, ""),
             ("two", "chart", 1, ""), ("both", "one", 2, "runtimes may choose")]
    for a, b, code, words in pairs:
        run = subprocess.run(["digestry", "diff", f"{address}:{a}", f"{address}:{b}", "--platform=linux/amd64" if a == "both" else "--unpack"],
                             capture_output=True, text=True, check=False)
        assert run.returncode == code and words in run.stderr, run
    return len(samples) + len(pairs) + 2


if __name__ == "__main__":
    print(globals()[sys.argv[1]]())
