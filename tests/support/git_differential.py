"""Usage: git_differential.py history|ignore|checkout|export SEED ROUNDS

Makes random repositories in the current directory, and holds digestry's answers about them to git's.
GIT_DEFAULT_HASH and GIT_DEFAULT_REF_FORMAT choose their format. Round N is that of the seed SEED + N.
"""
import json
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path


def git(*words, given=None, check=True):
    done = subprocess.run(["git", *words], input=given, capture_output=True)
    assert done.returncode == 0 or not check, (words, done.stderr)
    return done.stdout if done.returncode == 0 else None


def git_text(*words, **options):
    output = git(*words, **options)
    return None if output is None else output.decode().strip()


def git_paths(*words):
    return {os.fsdecode(path) for path in git(*words).split(b"\0") if path}


def digestry(*words, codes=(0,)):
    done = subprocess.run(["digestry", *words, "--json"], capture_output=True, timeout=120)
    assert done.returncode in codes, (words, done.returncode, done.stdout, done.stderr)
    return json.loads(done.stdout) if done.stdout else None


def changed_paths(answer):
    return {change[key] for change in answer["changes"] for key in ("path", "oldPath") if key in change}


def expect(ours, gits, what):
    if isinstance(ours, set):
        ours, gits = sorted(ours - gits), sorted(gits - ours)
    assert ours == gits, f"{what}: digestry has {ours}, and git {gits}"


def expect_drift(paths, what):
    expect(changed_paths(digestry("drift", codes=(0, 1))), paths, what)


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content)


def start_repository(name):
    git("init", "-qb", "main", name)
    os.chdir(name)


# Histories

def import_history(rng, count):
    """Commits with merges, links, submodules and odd names, and a tag or branch on each."""
    names = ["a", "a.b", "a-", "ü", "x y", "d/e", "d/f/g", "d.txt", "d0"]
    stream = ""
    for mark in range(1, count + 1):
        stream += f"commit refs/heads/{'main' if mark == count else f'b{mark}'}\nmark :{mark}\n"
        stream += f"committer t <t@t> {1000 + mark} +0000\ndata 0\n"
        for word, parent in zip(["from", "merge"], rng.sample(range(1, mark), min(mark - 1, rng.choice([1, 1, 2])))):
            stream += f"{word} :{parent}\n"
        for name in rng.sample(names, 3):
            mode, content = rng.choice(["100644", "100644", "100755", "120000", "gone"]), f"{rng.randrange(30):02}"
            stream += f"D {name}\n" if mode == "gone" else f"M {mode} inline {name}\ndata 2\n{content}\n"
        stream += f"M 160000 :{mark - 1} module\n" if mark > 1 and rng.random() < 0.15 else ""
        stream += f"M 100644 inline version\ndata 3\nv{mark:02}\n"
        stream += rng.choice([f"tag v{mark}\nfrom :{mark}\ntagger t <t@t> 1 +0000\ndata 0\n",
                              f"reset refs/tags/v{mark}\nfrom :{mark}\n"])
    git("-c", f"fastimport.unpackLimit={rng.choice([0, 1000])}", "fast-import", "--quiet", given=stream.encode())


def compare_revision_names(rng, count):
    for _ in range(12):
        tag = f"v{rng.randint(1, count)}"
        name = rng.choice([tag, f"tags/{tag}", f"refs/tags/{tag}", "HEAD", "@", "main", "b2", "none", tag])
        name = git_text("rev-parse", "--short=10", tag) if rng.random() < 0.2 else name
        name += "".join(rng.choices(["~", "~2", "^", "^2", "^0", "^{}", "^{commit}", "^{tree}"], k=rng.randrange(3)))
        name += ":d" if rng.random() < 0.1 else ""
        target = git_text("rev-parse", "-q", "--verify", name, check=False)
        asked = "".join(f"{target}^{{{kind}}}\n" for kind in ("tree", "commit", "tag"))
        ids = git_text("cat-file", "--batch-check=%(objectname)", given=asked.encode()).split("\n")
        theirs = {key: one for key, one in zip(["gitTree", "gitCommit", "gitTag"], ids) if " " not in one}
        answer = digestry("hash", ".", "--rev", name, codes=(0, 2)) or {"digest": {}}
        expect({key: one for key, one in answer["digest"].items() if key.startswith("git")}, theirs, name)


def compare_releases(rng, count):
    for _ in range(3):
        old, new = (f"v{rng.randint(1, count)}" for _ in range(2))
        ours = changed_paths(digestry("diff", ".", ".", "--rev-a", old, "--rev-b", new, codes=(0, 1)))
        expect(ours, git_paths("diff", "--name-only", "--no-renames", "-z", old, new), f"from {old} to {new}")
        git("archive", "--prefix=top/", "-o", "../release.tar", new)
        hits = digestry("match", "--unpack", "../release.tar")["hits"]
        expect(hits[0]["commit"], git_text("rev-parse", new + "^{}"), f"the archive of {new}")


def compare_ref_drift(rng, count):
    def refs():
        return dict(line.split() for line in git_text("for-each-ref", "--format=%(refname) %(objectname)").split("\n"))

    before = refs()
    for name in rng.sample(sorted(before.keys() - {"refs/heads/main"}), 5) + ["refs/heads/main", "refs/tags/new"]:
        if name in before and rng.random() < 0.3:
            git("update-ref", "-d", name)
        else:
            git("update-ref", name, git_text("rev-parse", before[f"refs/tags/v{rng.randint(1, count)}"] + "^{}"))
        if rng.random() < 0.2:
            git("pack-refs", "--all")
    after = refs()
    theirs = set()
    for name, was in before.items():
        is_tag = name.startswith("refs/tags/")
        if (is_tag or name == "refs/heads/main") and after.get(name) != was:
            if name not in after:
                theirs.add(("ref-deleted", name))
            elif is_tag or git("merge-base", "--is-ancestor", was, after[name], check=False) is None:
                theirs.add(("ref-moved" if is_tag else "history-rewritten", name))
    expect({(one["change"], one["path"]) for one in digestry("drift", codes=(0, 1))["changes"]}, theirs, "ref drift")
    digestry("accept", ".")


def compare_audit(rng):
    """Harms one file among the objects, which the refs may or may not reach."""
    digestry("drift", "--full")
    victim = rng.choice(sorted([*Path("objects").glob("??/*"), *Path("objects").glob("pack/*.pack")]))
    reached = git_text("rev-list", "--objects", "--no-object-names", "--all").split()
    is_needed = victim.suffix == ".pack" or victim.parent.name + victim.name in reached
    half = victim.read_bytes()[:victim.stat().st_size // 2]
    victim.unlink()
    if rng.random() < 0.5:
        victim.write_bytes(half)
    answer = digestry("drift", "--full", codes=(2,) if is_needed else (0,))
    expect(bool(answer["problems"]), is_needed, f"problems after harm to {victim}")


def history(rng):
    git("init", "-qb", "main", "--bare", "app.git")
    os.chdir("app.git")
    count = rng.randint(5, 15)
    import_history(rng, count)
    compare_revision_names(rng, count)
    digestry("watch", ".")
    compare_releases(rng, count)
    compare_ref_drift(rng, count)
    compare_audit(rng)


# Ignore rules

NAMES = ["a", "b", "A", "ab", "a.o", "b.O", "1", "a b", "a ", "\t", "#a", "!a", "[a", "a]", "*", "-", "\\", "é"]
PIECES = ["a", "a", "b", "A", ".o", "1", "*", "*", "*", "?", " ", "\\ ", "\t", "\\#", "\\!", "\\*", "\\\\", "\\", "[", "]",
          "[ab]", "[!a]", "[^b]", "[a-c]", "[A-C]", "[]a]", "[a-]", "[b-a]", "[a/]", "[\\a]", "[[:alpha:]]", "[[:upper:]1]",
          "[[:punct:]]", "[[:space:]]", "[[:none:]]", "[[:a]", "é", "-"]


def random_glob(rng):
    def part():
        if rng.random() < 0.25:
            return rng.choice(["**", "**", "***", "*", "", "."])
        # What "a**" means before a slash has changed between versions of git.
        text = "".join(rng.choices(PIECES, k=rng.choice([1, 1, 2, 3])))
        return text if "**" not in text else part()

    separator = "\\/" if rng.random() < 0.05 else "/"
    glob = separator.join(part() for _ in range(rng.choice([1, 1, 1, 2, 2, 3])))
    return rng.choice(["", "", "", "/"]) + glob + rng.choice(["", "", "", "/"])


def random_patterns(rng, count):
    lines = [rng.choice(["", "", "", "!", "!", "#"]) + random_glob(rng) for _ in range(count)]
    return (rng.choice(["", "", "\ufeff"]) + rng.choice(["\n", "\n", "\r\n"]).join(lines)).encode()


def random_paths(rng, count, names):
    paths = {"/".join(rng.choices(names, k=rng.choice([1, 2, 2, 3]))) for _ in range(count)}
    directories = {str(above) for path in paths for above in Path(path).parents}
    return sorted(paths - directories)


def ignore(rng):
    start_repository("app")
    git("config", "core.ignoreCase", rng.choice(["false", "false", "true"]))
    write(".git/info/exclude", random_patterns(rng, 2))
    for case in range(50):
        paths = random_paths(rng, 20, rng.sample(NAMES, 6))
        for path in paths:
            write(f"case{case}/{path}", b"")
        for directory in {".", os.path.dirname(rng.choice(paths))}:
            write(f"case{case}/{directory}/.gitignore", random_patterns(rng, rng.randint(1, 6)))
    git("add", "-f", ":(glob)**/.gitignore")
    git("commit", "-qm", "rules")
    digestry("watch", ".")
    expect_drift(git_paths("ls-files", "-z", "--others", "--exclude-standard"), "files that are not ignored")


# Checkouts

ATTRIBUTES = ["text", "text", "-text", "!text", "text=auto", "text=auto", "text=other", "eol=crlf", "eol=crlf", "eol=lf",
              "!eol", "crlf", "-crlf", "crlf=input", "binary", "-binary", "ident", "-ident", "mine", "-mine", "no/name",
              "working-tree-encoding=UTF-16", "working-tree-encoding=UTF-16LE-BOM", "working-tree-encoding=ISO-8859-1",
              "!working-tree-encoding", "export-ignore"]
LINES = [b"one\n", b"one\n", b"two\n", b"x" * 130 + b"\n", b"dos\r\n", b"mac\r", b"\0", b"\x01", b"\x1a", b"end", "é€\n".encode(),
         b"$Id$\n", b"a $Id: old $ b\n", b"$Id: of another system $\n", b"$Id: open\n"]
FILES = ["a", "b", "a.txt", "b.sh", "C.txt", "x y"]
SETTINGS = {"core.autocrlf": ["true", "true", "false", "input"], "core.eol": ["lf", "crlf", "native"],
            "core.ignoreCase": ["false", "false", "true"]}


def random_attributes(rng, count):
    patterns = ["*", "*", "*.txt", "*.TXT", "a", "/b.sh", "a/*", "a/", "**/b/**", '"x y"', '"\\141.txt"', "!a", "#*", "[attr]mine"]
    return "".join(rng.choice(["", " "]) + rng.choice(patterns) + rng.choice([" ", "\t"]) +
                   " ".join(rng.choices(ATTRIBUTES, k=rng.randint(1, 3))) + rng.choice(["\n", "\r\n"])
                   for _ in range(count)).encode()


def commit_as_they_are(files):
    stream = b"commit refs/heads/main\ncommitter t <t@t> 1 +0000\ndata 0\n"
    for path, content in files.items():
        stream += b"M 100644 inline %s\ndata %d\n%s\n" % (path.encode(), len(content), content)
    git("fast-import", "--quiet", given=stream)


def make_sparse(rng):
    if rng.random() < 0.5:
        git("sparse-checkout", "set", "--cone", *rng.sample(["case0", "case1/a", "case2/b", "case3/a/b", "case4"], 3))
    else:
        patterns = rng.sample(["/case0/", "*.txt", "a", "!b", "!/case1/*/", "/case2/**/a", "!*.sh", "case3/"], 4)
        git("sparse-checkout", "set", "--no-cone", "--stdin", given="\n".join(rng.choice([[], ["/*"]]) + patterns).encode())


def checkout(rng):
    start_repository("app")
    committed = {".gitattributes": random_attributes(rng, 3)}
    for case in range(6):
        paths = random_paths(rng, 14, FILES)
        for path in paths:
            committed[f"case{case}/{path}"] = b"".join(rng.choices(LINES, k=rng.randrange(4)))
        for directory in {f"case{case}", os.path.dirname(f"case{case}/{rng.choice(paths)}")}:
            committed[f"{directory}/.gitattributes"] = random_attributes(rng, rng.randrange(4))
    commit_as_they_are(committed)
    write(".git/info/attributes", random_attributes(rng, rng.randrange(2)))
    write("../attributes", random_attributes(rng, rng.randrange(3)))
    git("config", "core.attributesFile", os.path.abspath("../attributes"))
    for key, values in SETTINGS.items():
        git("config", key, rng.choice(values))
    if rng.random() < 0.3:
        make_sparse(rng)
    git("read-tree", "-mu", "HEAD")
    digestry("watch", ".")
    expect_drift(set(), "a fresh checkout")

    # A file passes if it is as git wrote it, or as it was committed. Only what git left out may be absent.
    theirs = set()
    for path, stored in committed.items():
        written = Path(path).read_bytes() if os.path.exists(path) else None
        converted = [stored.replace(b"\n", b"\r\n"), stored.replace(b"\n", b"\r\n", 1), stored.replace(b"\r\n", b"\n"),
                     stored.replace(b"$Id$", b"$Id: 0 $")]
        other = rng.choice([None, stored, written, *([b"other"] if written is None else converted)])
        Path(path).unlink(missing_ok=True)
        if other is not None:
            write(path, other)
        if other not in (written, stored):
            theirs.add(path)
    expect_drift(theirs, "changed files")


# Exports

PLACEHOLDERS = ("H h T t P p an ae al aN ad aD at ai aI as cn ce cd ct ci cI cs s b B d D n % x41 (describe) (describe:tags) "
                "(describe:tags=true,match=v*) (describe:abbrev=10) (describe:abbrev=0,exclude=v1)").split()
MESSAGES = [b"", b"one\n", b"it's \"quoted\"\n\nbody\n\nmore\n", b"\n\ntwo  \nlines\n \n\nbody", "ü\n".encode()]


def random_export_files(rng):
    def attributes(count):
        more = [rng.choice(["*", "a", "*.txt", "b", "a/", "b/**", ".gitattributes"]) + " " +
                rng.choice(["export-subst", "export-subst", "-export-subst", "export-ignore", "-export-ignore", "filter=none"])
                for _ in range(rng.randrange(3))]
        return random_attributes(rng, count) + "".join(line + "\n" for line in more).encode()

    def line():
        stamp = "v = $Format:" + rng.choice(["", " ", ", "]).join("%" + one for one in rng.sample(PLACEHOLDERS, 2)) + "$\n"
        return rng.choice([*LINES, b"$Format:", b"%H\n"]) if rng.random() < 0.7 else stamp.encode()

    files = {".gitattributes": attributes(2), "kept/.gitattributes": b"* -export-ignore\n"}
    for case in range(3):
        for path in random_paths(rng, 8, FILES):
            files[f"case{case}/{path}"] = b"".join(line() for _ in range(rng.randrange(4)))
        files[f"case{case}/.gitattributes"] = attributes(rng.randrange(3))
    return files


def import_releases(rng, count):
    stream = b""
    for mark in range(1, count + 1):
        zone = rng.choice([b"+0000", b"-0730", b"+1300"])
        message = rng.choice(MESSAGES)
        stream += b"commit refs/heads/main\nmark :%d\nauthor A. U. Thor <a@example.org> %d %s\n" % (mark, 86400 * 400 * mark, zone)
        stream += b"committer t <t@t> %d %s\ndata %d\n%s\n" % (10**9 + mark, zone, len(message), message)
        for path, content in (random_export_files(rng) if mark == 1 else {"version": b"%d" % mark}).items():
            stream += b"M %s inline %s\ndata %d\n%s\n" % (rng.choice([b"100644", b"100755"] if path[-1] != "s" else [b"100644"]),
                                                         path.encode(), len(content), content)
        stream += b"M 120000 inline link\ndata 4\n$Id$\n" + (b"M 160000 :1 module\n" if mark > 1 else b"")
        stream += rng.choice([b"tag v%d\nfrom :%d\ntagger t <t@t> 1 +0000\ndata 0\n", b"reset refs/tags/v%d\nfrom :%d\n",
                              b"reset refs/heads/v%d\nfrom :%d\n"]) % (mark, mark)
    git("fast-import", "--quiet", given=stream)


def export(rng):
    git("init", "-qb", "main", "--bare", "app.git")
    os.chdir("app.git")
    import_releases(rng, 4)
    name = f"v{rng.randint(1, 4)}"
    archive = "../release." + rng.choice(["tar", "zip"])
    git("archive", "--prefix=top/", "-o", archive, name)
    theirs = digestry("hash", "--unpack", "--strip", "1", archive, "--files", "--alg", "sha256").get("files", [])
    ours = digestry("hash", ".", "--rev", name, "--export", "--files", "--alg", "sha256").get("files", [])
    # Git writes UTF-16 in the byte order of its machine, and since version 2.45 a time in UTC with a Z.
    is_certain = not git("grep", "-qE", r"%[ac]I|UTF-16([^L]|$)", name, check=False) == b""
    expect({one["path"]: one if is_certain else one["mode"] for one in ours},
           {one["path"]: one if is_certain else one["mode"] for one in theirs}, f"the export of {name}")

    # The archive stays right on a later day, with other refs and other attributes than the tree's.
    git("update-ref", "refs/heads/later", name + "^{}")
    git("tag", "-am", "later", "v9", name + "^{}")
    write("info/attributes", b"* export-ignore\n")
    digestry("watch", ".")
    digestry("diff", "--export", "--rev-a", name, "--strip-b", "1", ".", archive)
    if theirs:
        digestry("match", "--unpack", archive)
        digestry("match", "--unpack", archive, "--ref", name)
    files = [one["path"] for one in theirs if one["mode"] != "120000"]
    if files and archive.endswith("tar"):
        subprocess.run(["tar", "-xf", archive, "-C", ".."], check=True)
        victim = rng.choice(files)
        write(f"../top/{victim}", Path(f"../top/{victim}").read_bytes() + b'"')
        expect(changed_paths(digestry("match", "../top", "--ref", name, codes=(1,))["nearest"]), {victim}, "a changed file")


def main(subject, seed, rounds):
    top = Path.cwd()
    for number in range(int(seed), int(seed) + int(rounds)):
        place = top / f"{subject}-{number}"
        place.mkdir()
        os.chdir(place)
        os.environ["DIGESTRY_DB"] = str(place / "index.db")
        try:
            {"history": history, "ignore": ignore, "checkout": checkout, "export": export}[subject](random.Random(number))
        except AssertionError as difference:
            sys.exit(f"{subject}, seed {number}: {difference}")
        os.chdir(top)
        shutil.rmtree(place)
    print(f"{rounds} rounds agree")


if __name__ == "__main__":
    main(*sys.argv[1:])
