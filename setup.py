"""Compile the kernels. MECENUM_BUILD selects "fast" (default), "checked" or "interpreted"."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

MODE = os.environ.get("MECENUM_BUILD", "fast")
if MODE not in ("fast", "checked", "interpreted"):
    sys.exit(f"MECENUM_BUILD must be fast, checked or interpreted, not {MODE!r}")

# Cython writes its support code for buffers into this one module, in place of every kernel.
SHARED = "mecenum_adapters.core._cython_utility"

DIRECTIVES = {
    "boundscheck": MODE == "checked",
    "initializedcheck": MODE == "checked",
    "wraparound": False,
    "auto_pickle": False,
    "show_performance_hints": False,
}


def extensions():
    """List the shared module and the kernels, which are the modules that start with a directive."""
    sources = [Path(*SHARED.split(".")).with_suffix(".c")]
    for path in sorted(Path("mecenum_adapters").rglob("*.py")):
        if path.read_bytes().startswith(b"# cython:"):
            sources.append(path)
    flags = [] if os.name == "nt" else ["-O3", "-g0"]
    return [
        Extension(".".join(path.with_suffix("").parts), [path.as_posix()], extra_compile_args=flags)
        for path in sources
    ]


class AllOrNothing(build_ext):
    """Kernels call each other through C, so either all of them are compiled or none is."""

    def run(self):
        self.parallel = os.cpu_count()
        self.remove_compiled()  # Another mode may have left these files.
        if MODE == "interpreted":
            self.extensions.clear()
            return
        if self.inplace:
            # Each mode keeps its own libraries, so that only what has changed is compiled again.
            self.build_lib = f"build/{MODE}/lib"
        self.translate_to_c()
        try:
            super().run()
        except (BaseError, CCompilerError, OSError) as error:
            self.warn(f"the kernels will run interpreted, as they could not be compiled: {error}")
            self.remove_compiled()
            self.extensions.clear()

    def translate_to_c(self):
        from Cython.Build import cythonize
        from Cython.Compiler import Options

        # Every buffer has one axis. Cython wants room for two; its usual eight are slow to copy.
        # All modules must agree on this, so no worker process may translate any: it would not know.
        Options.buffer_max_dims = 2
        translated = cythonize(
            self.extensions,
            build_dir=f"build/{MODE}",
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
        )
        for extension, in_c in zip(self.extensions, translated):
            extension.sources = in_c.sources

    def remove_compiled(self):
        for extension in self.extensions:
            built = Path(self.build_lib, self.get_ext_filename(extension.name))
            built.unlink(missing_ok=True)
            Path(self.get_ext_fullpath(extension.name)).unlink(missing_ok=True)


if __name__ == "__main__":
    setup(cmdclass={"build_ext": AllOrNothing}, ext_modules=extensions())
