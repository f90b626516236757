"""How many solutions give each variable a tail, from one pass down the solver's tree."""

from collections import Counter
from graphlib import TopologicalSorter

from mecenum_adapters.core.kernel import TAIL
from mecenum_adapters.core.latent.solver import Product

__all__ = ["tail_counts"]


def tail_counts(root: Product) -> Counter[int]:
    """Count the solutions that give each variable a tail.

    A product's solutions count once for each way to complete them outside it.
    """
    products = {id(root): root}
    above: dict[int, set[int]] = {id(root): set()}
    queue = [root]
    for product in queue:
        for side, _ in _sides(product):
            if id(side) not in products:
                products[id(side)] = side
                queue.append(side)
            above.setdefault(id(side), set()).add(id(product))
    completions = Counter({id(root): 1})
    counts: Counter[int] = Counter()
    for key in TopologicalSorter(above).static_order():
        count, forced, free, _ = products[key]
        solutions = completions[key] * count
        for literal in forced:
            if literal & 1 == TAIL:
                counts[literal >> 1] += solutions
        for variable in free:
            counts[variable] += solutions // 2
        for side, total in _sides(products[key]):
            completions[id(side)] += solutions // total
    return counts


def _sides(product: Product) -> list[tuple[Product, int]]:
    """Return the products below, each with the count of its part."""
    return [(side, part[0]) for part in product[3] for side in part[2:] if side and side[0]]
