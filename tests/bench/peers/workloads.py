"""The live workloads, and their filters as each renderer reads them."""

from typing import NamedTuple

import netCDF4
import numpy as np
import soundfile
from support.sets import write_free_field_set

# The left ear is louder by this × sin(yaw), so that the output tells where the head points.
TELLTALE_DB = 12


class Workload(NamedTuple):
    inputs: int
    orientations: int
    taps: int
    period: int
    rate: int

    @property
    def yaws(self):
        """In radians. A ring, because the SoundScape Renderer knows no other grid."""
        return 2 * np.pi * np.arange(self.orientations) / self.orientations

    @property
    def spectra_megabytes(self):
        """With no padding: one complex single-precision number per tap and ear."""
        return self.inputs * self.orientations * 2 * self.taps * 8 / 1e6


WORKLOADS = {
    "thesis": Workload(1, 185, 18000, 256, 44100),
    "lab": Workload(4, 72, 48000, 64, 48000),
    "hall": Workload(32, 72, 96000, 64, 48000),
    "array": Workload(24, 185, 512, 64, 48000),
}
# 72 azimuths × 9 elevations. Its inputs are sources, which share one pair of responses a direction.
SOURCES = Workload(64, 72 * 9, 256, 64, 48000)


def responses(load):
    """Yields [inputs][2][taps] for each orientation: noise that falls by 60 dB."""
    shape = (load.inputs, 2, load.taps + load.orientations)
    noise = np.random.default_rng(1).standard_normal(shape, np.float32)
    envelope = 10 ** (-3 * np.arange(load.taps) / load.taps)
    envelope /= np.sqrt(10 * load.inputs * np.sum(envelope**2))
    for k, yaw in enumerate(load.yaws):
        gains = 10 ** (np.array([[1], [-1]]) * TELLTALE_DB * np.sin(yaw) / 40)
        yield noise[..., k:k + load.taps] * (gains * envelope).astype(np.float32)


def write_sofa(path, load, precision="f8"):
    """One orientation at a time, since the largest set takes gigabytes."""
    sizes = {"I": 1, "C": 3, "R": 2, "M": load.orientations, "E": load.inputs, "N": load.taps}
    with netCDF4.Dataset(path, "w") as file:
        file.set_fill_off()
        file.setncatts(
            {"Conventions": "SOFA", "SOFAConventions": "MultiSpeakerBRIR", "DataType": "FIRE"}
        )
        for name, size in sizes.items():
            file.createDimension(name, size)
        file.createVariable("Data.SamplingRate", "f8", ("I",))[:] = load.rate
        view = file.createVariable("ListenerView", "f8", ("M", "C"))
        view[:] = np.c_[np.cos(load.yaws), np.sin(load.yaws), np.zeros(load.orientations)]
        view.setncatts({"Type": "cartesian", "Units": "metre"})
        samples = file.createVariable("Data.IR", precision, tuple("MREN"))
        for k, response in enumerate(responses(load)):
            samples[k] = response.transpose(1, 0, 2)
    return path


def write_hrirs(path, load):
    """A free-field set with azimuths 5° apart, and elevations from −40° to 40°."""
    ring = load._replace(inputs=1, orientations=72)
    directions = [(yaw, up) for up in range(-40, 41, 10) for yaw in np.degrees(ring.yaws)]
    at_one_elevation = np.stack(list(responses(ring))) / load.inputs
    hrirs = np.concatenate([np.roll(at_one_elevation, k, axis=-1) for k in range(9)])
    write_free_field_set(path, np.array(directions), hrirs, load.rate)
    return path


def write_ssr_scene(folder, load):
    """One WAV and one source per input, all fed from port 1."""
    by_input = np.stack(list(responses(load)), axis=1).reshape(load.inputs, -1, load.taps)
    sources = ""
    for k, channels in enumerate(by_input):
        soundfile.write(folder / f"{k}.wav", channels.T, load.rate, "FLOAT")
        sources += f'<source name="s{k}" properties_file="{k}.wav"><port>1</port>'
        sources += '<position x="0" y="1"/></source>'
    path = folder / "scene.asd"
    path.write_text(f'<asdf version="0.1"><scene_setup>{sources}</scene_setup></asdf>')
    return path
