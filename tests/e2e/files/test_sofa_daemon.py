"""Files that break libnetcdf, loaded into a daemon that is playing."""

import numpy as np
from support.daemon import write_sound
from support.live import RATE
from support.program import BUILD
from support.reference import error_db
from support.scenes import running
from support.sofa import write_sofa

pytest_plugins = ["support.live"]

TONE = 0.5 * np.sin(2 * np.pi * 100 / RATE * np.arange(4800))
SCENE = "[scene]\nautoplay = on\n[condition a]\nfilters = {}\n"
SCENE += "[stimulus s]\nfile = t.wav\nloop = on\n"


def test_the_sound_goes_on_and_the_daemon_never_forks(server, tmp_path):
    wire = np.tile(np.eye(1, 16), (1, 1, 2, 1))
    write_sound(tmp_path / "t.wav", TONE, RATE)
    write_sound(tmp_path / "wire.wav", wire[0, 0].T, RATE)
    (tmp_path / "first.ini").write_text(SCENE.format("wire.wav"))
    for name in ("crash", "hang", "good"):
        write_sofa(tmp_path / f"{name}.sofa", wire, rate=RATE)
        (tmp_path / f"{name}.ini").write_text(SCENE.format(f"{name}.sofa"))
    faults = {"LD_PRELOAD": str(BUILD / "tests/preload/netcdf_faults.so")}
    with running(server, tmp_path / "first.ini", environment=faults) as run:
        assert "crash.sofa: it crashes the netCDF" in run.ask("/vahd/scene/load", "crash.ini")
        assert "hang.sofa: it hangs the netCDF" in run.ask("/vahd/scene/load", "hang.ini")
        (tmp_path / "first.ini").write_text(SCENE.format("good.sofa"))
        run.do("/vahd/scene/reload")
        run.play_on(2048)
        heard = run.finish()[:, 0]
    assert error_db(heard[1000:], np.resize(TONE, len(heard))[1000:]) < -110
