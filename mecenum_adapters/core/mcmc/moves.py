# cython: infer_types=True, cdivision=True
"""A sweep is a linked list of moves. It runs without the GIL, so that runs can share the cores."""

from __future__ import annotations

try:
    import cython
except ImportError:
    from mecenum_adapters.core import no_cython as cython

if not cython.compiled:
    from mecenum_adapters.core.kernel import Int, Ints
    from mecenum_adapters.core.mcmc.state import State

__all__ = ["Exchange", "Moves"]


class Moves:
    """The moves of one kind on one chain. A kind overrides `make`."""

    def __init__(self, state: State) -> None:
        self.state = state
        self.n = state.n
        self.following: Moves | None = None

    def sweep(self, count: Int, tally: Ints) -> None:
        """Make so many sweeps, and after each add the arrows of this chain to the tally."""
        with cython.nogil:
            for _ in range(count):
                if not self.state.score.is_cancelled:
                    self.make_all()
                    self.state.count_arrows(tally)

    def make_all(self) -> None:
        self.make()
        if self.following is not None:
            self.following.make_all()

    def make(self) -> None:
        """Make this kind's share of one sweep."""


@cython.final
@cython.cclass
class Exchange(Moves):
    """The move of parallel tempering (Geyer, 1991): two chains exchange their DAGs."""

    other: State

    def __init__(self, state: State, other: State) -> None:
        super().__init__(state)
        self.other = other

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def make(self) -> cython.void:
        gain = self.other.log_likelihood() - self.state.log_likelihood()
        step = self.state.inverse_temperature - self.other.inverse_temperature
        if self.state.accepts(step * gain, 1):
            self.state.swap(self.other)
