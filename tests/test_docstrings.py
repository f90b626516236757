"""The examples in docstrings run. They are read from the source, as kernels may be compiled."""

import ast
import doctest
import importlib

import pytest
from reference import ROOT

SOURCES = [p for p in sorted((ROOT / "mecenum_adapters").rglob("*.py")) if ">>> " in p.read_text()]


@pytest.mark.parametrize("path", SOURCES, ids=lambda p: f"{p.parent.name}/{p.name}")
def test_examples(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    module = importlib.import_module(".".join(parts).removesuffix(".__init__"))
    runner = doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE)
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, (ast.Module, ast.ClassDef, ast.FunctionDef)):
            text, name = ast.get_docstring(node) or "", getattr(node, "name", path.stem)
            runner.run(doctest.DocTestParser().get_doctest(text, vars(module), name, str(path), 0))
    assert runner.tries and not runner.failures
