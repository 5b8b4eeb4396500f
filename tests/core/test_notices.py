import threading
import warnings

import pytest

from phastar_sim.core.notices import PhastarNotice, collecting_notices, notify, silencing


class Needless(PhastarNotice):
    pass


def test_notices_are_silenced_by_their_type_and_not_by_their_words():
    with collecting_notices() as said, silencing(Needless):
        notify("the same words", Needless)
        notify("the same words")
    assert said == ["the same words"]


def test_collecting_leaves_the_warnings_of_other_code_and_other_threads_alone():
    with pytest.warns(PhastarNotice, match="from a thread"):
        show = warnings.showwarning
        with collecting_notices() as said:
            assert warnings.showwarning is show
            thread = threading.Thread(target=notify, args=["from a thread"])
            thread.start()
            thread.join()
    assert said == []
