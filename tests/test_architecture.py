"""What the architecture page says about the path of a call and about the layers."""

import re
import traceback

import numpy as np
from reference import ROOT

import mecenum_adapters as mec

PACKAGE = ROOT / "mecenum_adapters"


def test_the_page_shows_every_frame_from_ida_to_the_solve(monkeypatch):
    stacks = []
    cholesky = np.linalg.cholesky

    def recording(matrix):
        stacks.append(traceback.extract_stack()[:-1])
        return cholesky(matrix)

    monkeypatch.setattr(np.linalg, "cholesky", recording)
    mec.ida([(0, 1)], 0, 1, data=np.random.default_rng(0).normal(size=(9, 2)))
    frames = [frame for frame in stacks[0] if frame.filename.startswith(str(PACKAGE))]
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    shown = re.findall(r"^\| \d \| `(?:\w+\.)?(\w+)` \| `(.*?)` \|", page, re.M)
    assert len(frames) <= 8
    assert [(f.name, f.filename) for f in frames[1:]] == [(n, str(PACKAGE / p)) for n, p in shown]


def test_only_the_package_itself_imports_its_modules_by_name():
    dynamic = {p for p in PACKAGE.rglob("*.py") if "import_module(" in p.read_text("utf-8")}
    assert dynamic == {PACKAGE / "__init__.py", PACKAGE / "support" / "runtime.py"}
