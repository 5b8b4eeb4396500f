"""Which rows of a file are streets that the user wants, and the traveller may use."""

from phastar_sim.core.errors import PhastarError
from phastar_sim.graph.attributes.text_table import Table
from phastar_sim.graph.traffic.access import Access, access_to
from phastar_sim.worlds.options import ReadOptions
from phastar_sim.worlds.streets.conditions import matching, tested_columns


def access_in_file(streets: Table, options: ReadOptions) -> Access:
    if options.only is None:
        return access_to(streets, options)
    chosen = matching(streets, options.only, "only")
    if streets.size and not chosen.any():
        raise PhastarError(f"{streets.path}: no edge has {' and '.join(options.only)}")
    return access_to(streets, options, chosen, tested_columns(options.only))
