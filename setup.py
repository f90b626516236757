"""Compile the kernels. MECENUM_BUILD selects "fast" (default), "checked" or "interpreted"."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

MODE = os.environ.get("MECENUM_BUILD", "fast")
if MODE not in ("fast", "checked", "interpreted"):
    sys.exit(f"MECENUM_BUILD must be fast, checked or interpreted, not {MODE!r}")

# A module is a kernel if it starts with a Cython directive.
KERNELS = [
    path
    for path in sorted(Path("mecenum_adapters").rglob("*.py"))
    if path.read_bytes().startswith(b"# cython:")
]


class AllOrNothing(build_ext):
    """Kernels call each other through C, so either all of them are compiled or none is."""

    def run(self):
        self.force = True  # files left by another mode must not be reused
        self.parallel = os.cpu_count()
        self.remove_compiled()
        if MODE == "interpreted":
            self.extensions.clear()
            return
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            self.warn(f"the kernels will run interpreted, as they could not be compiled: {error}")
            self.remove_compiled()
            self.extensions.clear()

    def remove_compiled(self):
        for extension in self.extensions:
            built = Path(self.build_lib, self.get_ext_filename(extension.name))
            built.unlink(missing_ok=True)
            Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)


setup(
    cmdclass={"build_ext": AllOrNothing},
    ext_modules=cythonize(
        [
            Extension(
                ".".join(path.with_suffix("").parts),
                [path.as_posix()],
                extra_compile_args=[] if os.name == "nt" else ["-O3", "-g0"],
            )
            for path in KERNELS
        ],
        build_dir=f"build/{MODE}",
        compiler_directives={
            "boundscheck": MODE == "checked",
            "initializedcheck": MODE == "checked",
            "wraparound": False,
            "auto_pickle": False,
            "show_performance_hints": False,
        },
    ),
)
