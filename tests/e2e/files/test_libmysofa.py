"""What `vahd info` and `vahd convert` say of libmysofa, against what that library returns here."""

import os

import netCDF4
import numpy as np
import pytest
from support.offline import RATE, write_sound
from support.program import DEBIAN_KEMAR, vahd
from support.sets import decaying_noise, write_orientation_set
from support.sofa import info
from support.written import read_with_libmysofa, variable


def stored_again(source, path, **storage):
    """A copy in which only the storage of Data.IR differs."""
    with netCDF4.Dataset(source) as old, netCDF4.Dataset(path, "w") as new:
        new.setncatts(old.__dict__)
        for name, dimension in old.dimensions.items():
            new.createDimension(name, dimension.size)
        for name, each in old.variables.items():
            options = {"datatype": "f8", **(storage if name == "Data.IR" else {})}
            new.createVariable(name, dimensions=each.dimensions, **options)[:] = each[:]
            new[name].setncatts(each.__dict__)
    return path


def gets_the_samples(path):
    try:
        samples = read_with_libmysofa(path)[0]
    except (AssertionError, ValueError):  # refused, or a null pointer
        return False
    return np.array_equal(samples, variable(path, "Data.IR").astype(np.float32).ravel())


@pytest.mark.parametrize("storage", [
    {}, {"zlib": True}, {"datatype": "f4"}, {"zlib": True, "shuffle": False},
    {"zlib": True, "chunksizes": (1, 2, 512)}], ids=str)
def test_info_agrees_with_the_library_and_convert_repairs(tmp_path, storage):
    plain, repaired = tmp_path / "plain.sofa", tmp_path / "repaired.sofa"
    vahd("convert", DEBIAN_KEMAR, "--output", plain)
    path = stored_again(plain, tmp_path / "other.sofa", **storage)
    verdict = info(path)["libmysofa"]
    assert verdict in (["same"] if gets_the_samples(path)
                       else ["refused", "no-samples", "different"])
    assert "libmysofa reads the same" in vahd("convert", path, "--output", repaired).stderr
    assert gets_the_samples(repaired)


@pytest.mark.parametrize("inputs", [1, 3])
def test_orientation_sets_are_not_promised_to_other_programs(tmp_path, inputs):
    path = write_orientation_set(tmp_path / "room.sofa", [[0, 0, 0], [30, 0, 0]],
                                 decaying_noise(1, 2, inputs, 64), RATE)
    output = tmp_path / "out.sofa"
    told = vahd("convert", path, "--output", output).stderr
    assert ("the same samples, but its check" in told) == gets_the_samples(output)
    assert "get them too" not in told and "libmysofa" in told


def test_the_text_names_the_programs_and_a_wav_has_no_verdict(tmp_path):
    assert "SSR, SPARTA, FFmpeg and PipeWire get them too" in vahd("info", DEBIAN_KEMAR).stdout
    assert info(write_sound(tmp_path / "s.wav", np.ones((1, 2))))["libmysofa"] is None


def test_info_works_without_the_library(tmp_path):
    (tmp_path / "libmysofa.so.1").write_text("not a library")
    told = vahd("info", DEBIAN_KEMAR, env={**os.environ, "LD_LIBRARY_PATH": str(tmp_path)}).stdout
    assert "was not tried" in told
