"""Brings the README and the examples into the site, so that links work there and in a clone."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
RESULTS = "Effect", "EffectSet", "Posterior", "Bootstrap", "Diagnosis", "Repair"


def on_files(files, config):
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for path in [ROOT / "LICENSE", *ROOT.glob("examples/*.*")]:
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def reference(line):
    """Put a name's docstring in place of its line. Users do not construct the results."""
    options = ["merge_init_into_class: false"] if line[1] in RESULTS else []
    if line[1] in ("Posterior", "Bootstrap"):
        options.append("members: [edge_probabilities]")
    settings = f"\n    options: {{{', '.join(options)}}}" if options else ""
    return f"::: mecenum_adapters.{line[1]}{settings}"


def on_page_markdown(markdown, page, **_):
    if page.file.src_uri == "api.md":
        markdown = re.sub(r"^- `(\w+)`.*", reference, markdown, flags=re.M)
    for in_clone, in_site in ("../README.md", "index.md"), ("../", ""), ("docs/", ""):
        markdown = markdown.replace(f"]({in_clone}", f"]({in_site}")
    return markdown
