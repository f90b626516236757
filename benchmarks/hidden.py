"""Classes of MAGs: a table of speed, and `python -m benchmarks.hidden`, which checks the two
statements that are not proved.
"""

import random
import sys
from contextlib import suppress
from itertools import combinations, pairwise, permutations, product
from pathlib import Path

from tqdm import tqdm

import mecenum_adapters as mec
from benchmarks import instances
from benchmarks.measuring import Row, drain, peak_memory, race
from mecenum_adapters.graph import from_marks, marked_edges


def confounded(n, seed=0, degree=2):
    """A DAG on n observed nodes with n / 4 hidden causes, and its class of MAGs."""
    rng, hidden = random.Random(f"hidden {seed}"), range(n, n + n // 4)
    arcs = [*instances.uniform_dag(n, degree / 2, seed).directed]
    arcs += [(u, v) for u in hidden for v in rng.sample(range(n), rng.randint(2, 3))]
    dag = mec.Graph(range(hidden.stop), arcs)
    return dag, mec.MagClass(dag, hidden=hidden)


def mags():
    """Sparse PAGs"""
    for degree, seed in product((2, 3), range(3)):
        (dag, small), large = confounded(100, seed, degree), confounded(1000, seed, degree)[1].pag
        cpdag, pag = instances.cpdag(dag), small.pag
        ours, theirs, larger = race(
            lambda pag=pag: mec.MagClass(pag).size,
            lambda cpdag=cpdag: mec.count_dags(cpdag),
            lambda large=large: mec.MagClass(large).size,
        )
        yield Row(
            f"check and count, 100 nodes, degree {degree}, seed {seed}, beside the CPDAG",
            ours,
            theirs,
            at_most=20,
        )
        yield Row("the same at 1,000 nodes, beside 100", larger, ours, at_most=15)
    jobs = [lambda k=k: drain(mec.enumerate_mags(pag, max_mags=k)) for k in (10**6, 10**5)]
    yield Row(
        "peak memory, 1,000,000 MAGs beside 100,000", *map(peak_memory, jobs), at_most=1.1, unit="B"
    )


def mag_batches():
    """`batches` per MAG, beside a microsecond"""
    cases = [(f"{n:,} nodes, sparse", confounded(n)[1]) for n in (30, 100, 1000)]
    cases.append(("path of 60 nodes", mec.MagClass(mec.Graph(nondirected=pairwise(range(60))))))
    cases.append(("6-clique", mec.MagClass(mec.Graph(nondirected=combinations(range(6), 2)))))
    for name, members in cases:
        part = members[:20_000]
        (time,) = race(lambda part=part: drain(part.batches()))
        yield Row(f"{name}, {len(members.circles):,} circles", time / part.size, 1e-6)


def _members(mags):
    return {
        frozenset((u, v, m) if u < v else (v, u, m[::-1]) for u, v, m in marked_edges(mag))
        for mag in mags
    }


def _random_class(rng):
    """Sparse or dense, from any member as the root, and half the time with knowledge."""
    n, hidden, density = rng.randint(6, 12), rng.randint(0, 6), rng.uniform(0.1, 0.8)
    order = rng.sample(range(n + hidden), n + hidden)
    dag = mec.Graph(order, [pair for pair in combinations(order, 2) if rng.random() < density])
    whole = mec.MagClass(dag, hidden=range(n, n + hidden), work_limit=20_000)
    root, other = whole.sample(2, rng.getrandbits(32))
    share = rng.choice([0, 0.2])
    lacking = [pair for pair in permutations(range(n), 2) if pair not in other.directed]
    known = mec.Knowledge(forbidden=[pair for pair in lacking if rng.random() < share])
    return mec.MagClass(root, knowledge=known)


def main():
    sys.path.append(str(Path(__file__).parent.parent / "tests"))
    import mag_oracle

    groups = mag_oracle.classes(5)[1]
    for members in tqdm(groups, "m-separation"):
        found = mec.MagClass(from_marks(range(5), mag_oracle.shared_marks(members), "pag"))
        listed = list(found)
        assert _members(listed) == _members(mec.enumerate_mags(found)) == members
        assert list(map(found.index, listed)) == list(range(len(members)))
    print(
        f"{len(groups):,} classes on 5 nodes, {sum(map(len, groups)):,} MAGs, equal m-separation."
    )
    sizes, rng = [], random.Random(0)
    while len(sizes) < 3000:
        with suppress(mec.errors.LimitError):
            found = _random_class(rng)
            if found.size <= 3000:
                listed = list(mec.enumerate_mags(found))
                assert len(listed) == found.size and _members(listed) == _members(found)
                sizes.append(len(listed))
    print(f"{len(sizes):,} random classes, {sum(sizes):,} MAGs: the listing equals the clauses.")


if __name__ == "__main__":
    main()
