"""Disjoint sets, for Kruskal's rule."""

from collections.abc import Iterable


class Groups(dict[int, list[int]]):
    """Each item's group. Members of one group share the very same list."""

    def __init__(self, items: Iterable[int]) -> None:
        super().__init__({item: [item] for item in items})

    def join(self, a: int, b: int) -> bool:
        """False if they were together already."""
        small, large = self[a], self[b]
        if small is large:
            return False
        if len(small) > len(large):
            small, large = large, small
        large += small
        for item in small:
            self[item] = large
        return True
