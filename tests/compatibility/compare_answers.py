#!/usr/bin/python3
"""Asks the programs on the PATH the questions of questions.sh, and compares their answers with those of a release.

The exit code, and every member that the release gave, must be the same. New members are allowed, and sentences for
people may be reworded. corrected-answers.txt lists the answers that were wrong. The exit code is 1 if others differ.
"""

import argparse
import collections
import json
import pathlib
import re
import subprocess
import sys
import tempfile

HERE = pathlib.Path(__file__).resolve().parent
QUESTIONS = HERE / "questions.sh"
RECORDED = HERE / "recorded-answers.tsv"
CORRECTED = HERE / "corrected-answers.txt"
SENTENCES = {"reasons", "coverageNote", "signatureNote", "restsOn", "note", "notes", "warnings", "cause", "detail"}


def steady(text, top):
    """Without what changes from run to run. Digests are cut short, to keep the record small."""
    text = text.replace(top, "$TOP")
    text = re.sub(r"\d{4}-\d\d-\d\dT[\d:.]+Z", "$TIME", text)
    return re.sub(r"([0-9a-f]{8})[0-9a-f]{32,}", r"\1", text)


def held(value, top, name=None):
    """The part of an answer that later releases have to keep. Of a sentence, that is only its presence."""
    if name in SENTENCES:
        return "*"
    if isinstance(value, dict):
        return {key: held(member, top, key) for key, member in value.items()}
    if isinstance(value, list):
        items = [held(item, top) for item in value]
        return sorted(items, key=lambda row: (row["outcome"], row.get("reason", ""))) if name == "tally" else items
    return steady(value, top) if isinstance(value, str) else value


def ask(scene):
    """Maps each question to its exit code and JSON. One that is asked again gets a number."""
    with tempfile.TemporaryDirectory(prefix="digestry-answers-") as folder:
        top = str(pathlib.Path(folder).resolve())
        lines = subprocess.run([QUESTIONS, scene], cwd=top, check=True, stdout=subprocess.PIPE, text=True).stdout
    answers = {}
    times_asked = collections.Counter()
    for line in lines.splitlines():
        words, code, *printed = line.split("\t")
        if code == "-":
            sys.exit(f"{scene}: {words}: {printed[0]}")
        question = f"{scene}: {steady(words, top)}"
        times_asked[question] += 1
        if times_asked[question] > 1:
            question += f" #{times_asked[question]}"
        answers[question] = {"exit": int(code)}
        for number, text in enumerate(filter(None, printed)):
            answers[question][f"json{number or ''}"] = held(json.loads(text), top)
    return answers


def compact(value):
    return json.dumps(value, separators=(",", ":"))


def differences(old, new, place=""):
    """Yields the place of each difference, such as json.hits.0.path, and what it is."""
    if isinstance(old, dict) and isinstance(new, dict):
        for name, member in old.items():
            if name in new:
                yield from differences(member, new[name], f"{place}{name}.")
            else:
                yield place + name, f"was {compact(member)}, and is gone"
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for number, items in enumerate(zip(old, new)):
            yield from differences(*items, f"{place}{number}.")
    elif compact(old) != compact(new):
        yield place.rstrip("."), f"was {compact(old)}, and is {compact(new)}"


def read_corrections():
    """Maps each question to the places at which its answer has changed."""
    corrections = {}
    for paragraph in CORRECTED.read_text().split("\n\n"):
        lines = paragraph.strip().splitlines()
        if lines and not lines[0].startswith("#"):
            sys.exit(f"{CORRECTED.name}: no reason is given for {lines[0]}")
        for line in lines:
            if not line.startswith("#"):
                question, places = line.split(" => ")
                corrections.setdefault(question, []).extend(places.split())
    return corrections


def faults(old, new, corrected):
    """The differences that no correction covers, and the corrections that cover none."""
    unused = set(corrected)
    for place, difference in differences(old, new):
        covering = {one for one in corrected if f"{place}.".startswith(f"{one}.")}
        unused -= covering
        if not covering:
            yield f"{place} {difference}"
    for place in sorted(unused):
        yield f"{place} is listed as corrected, and has not changed"


def compare(scenes):
    recorded = dict(line.split("\t") for line in RECORDED.read_text().splitlines())
    corrections = read_corrections()
    if unknown := corrections.keys() - recorded.keys():
        sys.exit(f"{CORRECTED.name}: never asked: {sorted(unknown)}")
    asked = differing = 0
    for scene in scenes:
        answers = ask(scene)
        for question in (one for one in recorded if one.startswith(f"{scene}: ")):
            asked += 1
            if found := list(faults(json.loads(recorded[question]), answers.get(question, {}), corrections.get(question, []))):
                differing += 1
                print(question, *found, sep="\n    ", flush=True)
    print(f"{differing} of {asked} answers differ")
    return 0 if asked and not differing else 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", metavar="SCENE", help="which scenes of questions.sh (default: all)")
    parser.add_argument("--print", action="store_true", help=f"print the answers, in the form of {RECORDED.name}")
    arguments = parser.parse_args()
    scenes = arguments.scenes or subprocess.check_output([QUESTIONS], text=True).split()
    if not arguments.print:
        return compare(scenes)
    for scene in scenes:
        for question, answer in ask(scene).items():
            print(question, compact(answer), sep="\t")
    return 0


sys.exit(main())
