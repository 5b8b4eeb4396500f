"""The ways in which an arc is priced. They differ only on a map with one-way streets."""

from math import inf

FORWARD = 1  # for a route from a site
BACKWARD = -1  # for a route to one, searched from its end
EITHER = 0  # for a tree's link: the cheaper of the two. Negating any of these three reverses it.
# For a scout, which can take a street either way. Where the traffic binds it, it pays for the
# direction that it takes, and plans with the dearer one, so that it can always afford to turn back.
WALKING = 2

# How many times as dear a step against the traffic seems, in a search for a scout's way
NO_MATTER = 0.0  # stands for no dearer
LAST_RESORT = 1e9  # so that a lawful way is taken if there is any
FORBIDDEN = inf
