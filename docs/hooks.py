"""Brings the README and the examples into the site, so that links work there and in a clone."""

from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent


def on_files(files, config):
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    for path in [ROOT / "LICENSE", *ROOT.glob("examples/*.*")]:
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, **_):
    for in_clone, in_site in ("../README.md", "index.md"), ("../", ""), ("docs/", ""):
        markdown = markdown.replace(f"]({in_clone}", f"]({in_site}")
    return markdown
