import warnings

import phastar_sim as ps


def test_a_table_with_unknown_entries_is_worded_without_a_warning():
    run = ps.survey(ps.delaunay(80, seed=1), [0, 1], range(2, 27), max_time=0.01)
    with warnings.catch_warnings(action="error"):
        text = str(run)
    assert "? (at least" in text
    assert text.endswith("and more, which --csv writes")
