"""libvahd as a lab's own program meets it."""

import os
import subprocess

import numpy as np
import pytest
import soundfile

from support.program import BUILD, ROOT, vahd
from support.reference import error_db
from support.sets import THESIS_GRID, decaying_noise, write_free_field_set, write_orientation_set

DEPENDENCIES = (
    "-lfftw3f_threads -lfftw3f -lfftw3_threads -lfftw3 -lnetcdf -lsndfile -lsoxr -lm -pthread"
).split()
LINKS = {
    "shared": [f"-L{BUILD}", "-lvahd", f"-Wl,-rpath,{BUILD}"],
    "static": [BUILD / "libvahd.a", *DEPENDENCIES],
}


def build_host(folder, source, link, include="include"):
    program = folder / "host"
    standard = "-std=c99" if source.startswith("docs") else "-std=gnu11"
    flags = [standard, "-Wall", "-Wextra", "-pedantic", "-Werror", f"-I{ROOT / include}"]
    subprocess.run(["cc", *flags, ROOT / source, *LINKS[link], "-o", program], check=True)
    return program


@pytest.mark.parametrize("link", LINKS)
def test_the_example_gives_the_samples_of_vahd_render(tmp_path, link):
    program = build_host(tmp_path, "docs/embedding.c", link)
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


@pytest.mark.parametrize("link", LINKS)
def test_a_host_with_the_first_header_runs(tmp_path, link):
    header = "tests/e2e/samples/header-1"
    program = build_host(tmp_path, "tests/hosts/first_release.c", link, header)
    responses = decaying_noise(1, 12, 1, 64)
    ring = [(azimuth, 0) for azimuth in range(0, 360, 30)]
    filters = write_free_field_set(tmp_path / "set.sofa", ring, responses, 48000)
    ears = np.frombuffer(subprocess.check_output([program, filters]), np.float32).reshape(2, -1)
    # With the head at 30 degrees, the sources at 90 and -30 are seen at 60 and 300.
    assert error_db(ears[::-1], responses[2, 0] + 0.5 * responses[10, 0]) < -110


@pytest.mark.parametrize("link", LINKS)
def test_loading_neither_forks_nor_crashes_a_host(tmp_path, link):
    program = build_host(tmp_path, "tests/hosts/playing.c", link)
    responses = decaying_noise(1, len(THESIS_GRID), 1, 64)
    good = write_orientation_set(tmp_path / "good.sofa", THESIS_GRID, responses, 48000).read_bytes()
    for name, contents in ("crash", good), ("hang", good), ("cut", good[:len(good) // 2]):
        (tmp_path / f"{name}.sofa").write_bytes(contents)
    files = [f"{name}.sofa" for name in ("good", "crash", "hang", "cut", "good")]
    faults = os.environ | {"LD_PRELOAD": str(BUILD / "tests/preload/netcdf_faults.so")}
    said = subprocess.check_output([program, *files], cwd=tmp_path, env=faults, text=True)
    crash, hang, cut, *rest = said.splitlines()
    assert "it crashes the netCDF" in crash and "it hangs the netCDF" in hang
    assert "truncated" in cut and rest == ["loaded", "0 forks"]


@pytest.mark.parametrize("library, table", [("libvahd.so", "-D"), ("libvahd.a", "-g")])
def test_only_public_names_are_visible(library, table):
    listing = subprocess.check_output(["nm", table, "--defined-only", BUILD / library], text=True)
    names = [line.split()[2] for line in listing.splitlines() if len(line.split()) == 3]
    assert "vahd_renderer_process" in names
    assert [name for name in names if not name.startswith("vahd_")] == []
