"""What the architecture page says about the path of a call and about the layers."""

import re
import traceback

import numpy as np
from reference import ROOT

import mecenum_adapters as mec

PACKAGE = ROOT / "mecenum_adapters"
DATA = np.random.default_rng(0).normal(size=(9, 2))


def frames_to_the_solve(monkeypatch, call):
    stacks = []
    cholesky = np.linalg.cholesky

    def recording(matrix):
        stacks.append(traceback.extract_stack()[:-1])
        return cholesky(matrix)

    monkeypatch.setattr(np.linalg, "cholesky", recording)
    call()
    stack = next(stack for stack in stacks if "slopes" in [frame.name for frame in stack])
    frames = [(f.name, f.filename) for f in stack if f.filename.startswith(str(PACKAGE))]
    return frames[1:]  # The first is the wrapper that suggests keywords.


def frames_on_the_page():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    rows = re.findall(r"^\| \d \| `(?:\w+\.)?(\w+)` \| `(.*?)` \|", page, re.M)
    frames = [(name, str(PACKAGE / path)) for name, path in rows]
    second = [name for name, _ in frames].index("estimate_effect")
    return frames[:second], frames[second:]


def test_the_page_shows_every_frame_from_ida_to_the_solve(monkeypatch):
    frames = frames_to_the_solve(monkeypatch, lambda: mec.ida([(0, 1)], 0, 1, data=DATA))
    assert frames == frames_on_the_page()[0] and len(frames) <= 7


def test_the_page_shows_every_frame_from_estimate_effect_to_the_solve(monkeypatch):
    known = mec.Knowledge(tiers=[[0], [1]])
    frames = frames_to_the_solve(
        monkeypatch, lambda: mec.estimate_effect(DATA, 0, 1, knowledge=known)
    )
    of_ida, shown = frames_on_the_page()
    assert frames == shown + of_ida[of_ida.index(shown[-1]) + 1 :]


def test_only_the_package_itself_imports_its_modules_by_name():
    dynamic = {p for p in PACKAGE.rglob("*.py") if "import_module(" in p.read_text("utf-8")}
    assert dynamic == {PACKAGE / "__init__.py", PACKAGE / "support" / "runtime.py"}
