"""The route of the S* paper, which doubles the spanning tree."""

from collections.abc import Sequence

from phastar_sim.search.trees.sstar_unmerged import Link


def doubled_tree(links: Sequence[Link], first: int, last: int) -> list[Link]:
    """The links in turn: along the tree from first to last, and out and back along each branch."""
    branches: dict[int, list[Link]] = {first: []}
    for cost, path in links:
        branches.setdefault(path[0], []).append(Link(cost, path))
        branches.setdefault(path[-1], []).append(Link(cost, path[::-1]))
    toward_last, pending = {last: last}, [last]
    for node in pending:
        for _, path in branches[node]:
            if path[-1] not in toward_last:
                toward_last[path[-1]] = node
                pending.append(path[-1])

    here, walk = first, []
    way_back: list[Link] = []
    while branches[here] or way_back:
        if not branches[here]:
            link = way_back.pop()
        else:
            # The branch that leads to the last terminal is left until the others are done.
            link = min(branches[here], key=lambda branch: branch.path[-1] == toward_last[here])
            back = Link(link.cost, link.path[::-1])
            branches[here].remove(link)
            branches[link.path[-1]].remove(back)
            if link.path[-1] != toward_last[here]:
                way_back.append(back)
        walk.append(link)
        here = link.path[-1]
    return walk
