"""Checks that each link in the manual leads somewhere, and that it names each key of the configuration."""

import re
import sys
from pathlib import Path

checkout = Path(__file__).resolve().parents[2]
faults = []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


pages = [*checkout.glob("*.md"), *checkout.glob("docs/**/*.md")]
reached = set()
for page in pages:
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = (page.parent / path).resolve() if path else page
        reached.add(target)
        if not target.exists() or (anchor and anchor not in anchors(target)):
            faults.append(f"{page}: the link to {path}#{anchor} leads nowhere")
faults += [f"nothing links to {page}" for page in pages if page not in reached and page.name != "README.md"]

reference = (checkout / "docs/reference/configuration.md").read_text("utf-8")
sources = "".join(source.read_text() for source in checkout.glob("daemon/**/*config.cpp"))
keys = set(re.findall(r'keys\.read(?:_path)?\("([a-z-]+)"', sources))
assert len(keys) > 40
faults += [f"the reference lacks the key {key}" for key in keys if f"`{key}`" not in reference]

print("\n".join(faults))
sys.exit(1 if faults else 0)
