"""`make soak` in small."""

from collections import Counter

import pytest
from support import soak


@pytest.mark.parametrize("mode", soak.MODES)
def test_two_rounds_match_their_replay(tmp_path, mode):
    result = soak.soak(tmp_path, mode, seconds=1)
    assert result.difference <= soak.MOST_DIFFERENCE and result.silent_seconds == 0
    assert result.events["retired"] == 2 and result.events["unplugged"] == 2
    assert result.events["switched"] >= 2 and result.events["filter"] > 10
    for sound in tmp_path.glob("*.wav"):
        sound.unlink()


@pytest.mark.parametrize("leak, passes", [(0, True), (0.1, False)])
def test_a_slow_leak_fails(leak, passes):
    usage = [soak.Usage(50 + leak * step, 9, 6) for step in range(100)]
    result = soak.Result(3600, Counter(), usage, 0, 0)
    assert soak.report("uniform", result) == passes
