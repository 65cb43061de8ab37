"""libvahd as a lab's own program meets it."""

import subprocess

import numpy as np
import pytest
import soundfile

from support.program import BUILD, ROOT, vahd
from support.sets import THESIS_GRID, decaying_noise, write_orientation_set

DEPENDENCIES = (
    "-lfftw3f_threads -lfftw3f -lfftw3_threads -lfftw3 -lnetcdf -lsndfile -lsoxr -lm -pthread"
).split()
LINKS = {
    "shared": [f"-L{BUILD}", "-lvahd", f"-Wl,-rpath,{BUILD}"],
    "static": [BUILD / "libvahd.a", *DEPENDENCIES],
}


@pytest.mark.parametrize("link", LINKS)
def test_the_example_gives_the_samples_of_vahd_render(tmp_path, link):
    program, source = tmp_path / "embedding", ROOT / "docs/embedding.c"
    flags = ["-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{ROOT}/include"]
    subprocess.run(["cc", *flags, source, *LINKS[link], "-o", program], check=True)
    responses = decaying_noise(1, len(THESIS_GRID), 1, 700)
    filters = write_orientation_set(tmp_path / "set.sofa", THESIS_GRID, responses, 48000)
    raw = subprocess.run([program, filters], check=True, capture_output=True).stdout

    clicks = np.zeros(90 * 256)
    clicks[::256] = 0.1
    soundfile.write(tmp_path / "in.wav", clicks, 48000, "FLOAT")
    rows = "".join(f"{block * 256 / 48000},{block}\n" for block in range(90))
    (tmp_path / "head.csv").write_text("time,yaw\n" + rows)
    files = ["--input", "in.wav", "--trajectory", "head.csv", "--output", "out.wav"]
    vahd("render", "--filters", filters, *files, cwd=tmp_path)
    rendered = soundfile.read(tmp_path / "out.wav", dtype="float32")[0][: len(clicks)]
    assert np.abs(rendered).max() > 1e-3
    assert np.array_equal(np.frombuffer(raw, np.float32).reshape(-1, 2), rendered)

    failed = subprocess.run([program, tmp_path / "none.sofa"], capture_output=True, text=True)
    assert failed.returncode == 2 and "none.sofa" in failed.stderr


@pytest.mark.parametrize("library, table", [("libvahd.so", "-D"), ("libvahd.a", "-g")])
def test_only_public_names_are_visible(library, table):
    listing = subprocess.check_output(["nm", table, "--defined-only", BUILD / library], text=True)
    names = [line.split()[2] for line in listing.splitlines() if len(line.split()) == 3]
    assert "vahd_renderer_process" in names
    assert [name for name in names if not name.startswith("vahd_")] == []
