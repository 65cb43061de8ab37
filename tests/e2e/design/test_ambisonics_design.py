"""Decoders, the encoder and BRIRs, against closed forms from SciPy and measured HRIRs."""

import subprocess

import numpy as np
import pytest
import soundfile
from scipy.special import eval_legendre, spherical_jn, spherical_yn
from support.ambisonics import harmonics, heard_from, spiral, vectors, write_array, write_decoder
from support.offline import RATE, noise, write_sound
from support.program import DEBIAN_KEMAR, ROOT, corpus, refusal, vahd
from support.reference import error_db
from support.sets import decaying_noise, write_free_field_set
from support.sofa import info, spectrum, write_sofa
from support.written import responses_of, variable

RADIUS, SOURCE = 0.042, np.array([0.48, -0.6, 0.64])


def make_decoder(folder, hrirs, *options):
    vahd("ambisonics", "decoder", "--hrir", hrirs, "--output", folder / "decoder.sofa", *options)
    return responses_of(folder / "decoder.sofa")[0]


@pytest.mark.parametrize("method", ["loudspeakers", "magls"])
def test_ears_of_low_order_are_reproduced(tmp_path, method):
    def gains(directions):
        x, y, z = directions.T
        return np.stack([1 + 0.5 * y + 0.3 * x * z, 1 - 0.4 * y + 0.2 * x + 0.3 * z], -1)

    responses = np.zeros((2000, 1, 2, 96))
    responses[:, 0, :, 70] = gains(vectors(*spiral(2000)))
    write_free_field_set(tmp_path / "ears.sofa", np.transpose(spiral(2000)), responses, RATE)
    decoder = make_decoder(tmp_path, tmp_path / "ears.sofa", "--order=2", "--method", method)
    probes = vectors(*spiral(31))
    wanted = gains(probes)[..., None] * (np.arange(96) == 70)
    assert error_db(np.tensordot(harmonics(probes, 2), decoder, 1), wanted) < -50


def test_magls_keeps_kemars_phase_below_and_its_magnitudes_above(tmp_path):
    hrirs, places = responses_of(DEBIAN_KEMAR)[:, 0], variable(DEBIAN_KEMAR, "SourcePosition")
    encoded, errors = harmonics(vectors(*places.T[:2]), 3), {}
    for method in ["loudspeakers", "magls"]:
        decoder = make_decoder(tmp_path, DEBIAN_KEMAR, "--method", method)
        delay = decoder.shape[-1] - hrirs.shape[-1]
        late = np.pad(hrirs, [(0, 0), (0, 0), (delay, 0)])
        heard = np.tensordot(encoded, decoder, 1)
        low, high = np.arange(200, 1000, 100), np.arange(4000, 12000, 250)
        ratios = np.abs(spectrum(heard, RATE, high) / spectrum(late, RATE, high))
        errors[method] = np.abs(20 * np.log10(ratios)).mean()
        wanted = spectrum(late, RATE, low)
        miss = np.linalg.norm(spectrum(heard, RATE, low) - wanted) / np.linalg.norm(wanted)
        print(f"{method}: {20 * np.log10(miss):.1f} dB below, {errors[method]:.1f} dB above")
        assert miss < 0.25
    assert errors["magls"] < 3 and errors["loudspeakers"] > errors["magls"] + 2


def sphere_responses(microphones, sources, taps=256):
    """[sources][microphones][taps] of plane waves that pass the centre at taps / 2."""
    ka = 2 * np.pi * RADIUS / 343 * np.maximum(np.fft.rfftfreq(taps, 1 / RATE), 1)
    n = np.arange(30)[:, None]
    slope = spherical_jn(n, ka, True) - 1j * spherical_yn(n, ka, True)
    modes = (2 * n + 1) * 1j ** (n - 1) / (ka**2 * slope)
    pressure = eval_legendre(n[:, 0], (sources @ microphones.T)[..., None]) @ modes
    taper = np.cos(np.pi / 2 * ka / ka[-1]) ** 2
    return np.roll(np.fft.irfft(pressure * taper), taps // 2, axis=-1)


def test_a_plane_wave_on_a_sphere_becomes_its_harmonics(tmp_path):
    microphones, sources = vectors(*spiral(32)), np.vstack([SOURCE, vectors(*spiral(40))])
    responses = sphere_responses(microphones, sources)
    array = write_array(tmp_path / "sphere.csv", RADIUS * microphones)
    write_sound(tmp_path / "take.wav", responses[0].T)
    write_sofa(tmp_path / "rir.sofa", responses[:, None], rate=RATE)
    for name, output in [("take.wav", "field.wav"), ("rir.sofa", "field.sofa")]:
        vahd("ambisonics", "encode", "--input", tmp_path / name, "--array", array,
             "--radial-taps=2048", "--max-gain=40",
             "--output", tmp_path / output)
    fields = responses_of(tmp_path / "field.sofa")[0]
    assert fields.shape == (41, 25, 256 + 2047)
    assert error_db(soundfile.read(tmp_path / "field.wav")[0].T, fields[0]) < -120

    def transfer(frequencies):
        ideal = np.exp(-2j * np.pi * frequencies / RATE * (128 + 1024))
        return spectrum(fields, RATE, frequencies) / ideal / np.cos(np.pi * frequencies / RATE) ** 2

    miss = np.abs(transfer(np.array([1500, 2000]))[0, :9] - harmonics(SOURCE, 2)[:, None]).max()
    assert miss < 0.02
    # Far above the aliasing limit, each order still has a diffuse field's power.
    power = (np.abs(transfer(np.array([8000, 12000, 16000]))[1:]) ** 2).mean(axis=0)
    by_order = np.add.reduceat(power, np.arange(5) ** 2)
    print(f"{20 * np.log10(miss):.1f} dB; {np.abs(10 * np.log10(by_order)).max():.2f} dB")
    assert np.abs(10 * np.log10(by_order[1:])).max() < 1.5


def test_no_radial_filter_exceeds_its_gain_and_streams_are_seamless(tmp_path):
    microphones = vectors(*spiral(32))
    array = write_array(tmp_path / "sphere.csv", RADIUS * microphones)

    def third_order_channel(signal):
        write_sound(tmp_path / "take.wav", signal[:, None] * harmonics(microphones, 3)[:, 12])
        vahd("ambisonics", "encode", "--input", tmp_path / "take.wav", "--array", array,
             "--order=3", "--output", tmp_path / "field.wav")
        return soundfile.read(tmp_path / "field.wav")[0][:, 12]

    radial, signal = third_order_channel(np.ones(1)), noise(1, 3000)[:, 0]
    assert 20 * np.log10(7 * np.abs(np.fft.rfft(radial, 8192)).max()) == pytest.approx(20, abs=0.2)
    assert error_db(third_order_channel(signal), np.convolve(signal, radial)) < -110


def test_brirs_are_those_of_rotated_reflections(tmp_path):
    filters, directions = decaying_noise(1, 1, 16, 40)[0], vectors(*spiral(5))
    room = np.zeros((401, 16))
    room[::100] = harmonics(directions, 3)
    vahd("ambisonics", "synth", "--decoder", write_decoder(tmp_path / "d.sofa", filters),
         "--rir", write_sound(tmp_path / "room.wav", room), "--yaw=-40,75", "--pitch=0,30",
         "--output", tmp_path / "brirs.sofa")
    report = info(tmp_path / "brirs.sofa")
    assert (report["positions"], report["ambisonic_order"]) == (4, 0)
    for pose, (made,) in zip(report["grid"], responses_of(tmp_path / "brirs.sofa")):
        pairs = np.tensordot(harmonics(heard_from(directions, pose), 3), filters, 1)
        wanted = np.hstack(np.pad(pairs, [(0, 0), (0, 0), (0, 60)]))[:, :440]
        assert error_db(made, wanted) < -100


def test_unfit_inputs_are_refused_and_leave_no_file(tmp_path):
    def refused(*words, output="out.wav"):
        line = refusal(*words, "--output", tmp_path / output)
        assert not (tmp_path / output).exists()
        return line

    take, even = write_sound(tmp_path / "take.wav", noise(1, 64, 9)), vectors(*spiral(9))
    for microphones, options, cause in [
        (RADIUS * even, ["--order=3"], "lower --order"),
        (RADIUS * even[:8], [], "has 8 microphones"),
        (RADIUS * vectors(40 * np.arange(9), np.zeros(9)), [], "no Ambisonic order"),
        (RADIUS * even + [0.02, 0, 0], [], "one sphere"),
        (4.2 * even, [], "in metres"),
    ]:
        array = write_array(tmp_path / "array.csv", microphones)
        assert cause in refused("ambisonics", "encode", "--input", take, "--array", array, *options)
    decoder = ROOT / "tests/e2e/samples/decoder-1.sofa"
    for words, cause in [
        (["ambisonics", "decoder", "--hrir", decoder], "give HRIRs"),
        (["ambisonics", "synth", "--decoder", decoder, "--rir", take], "has 9 channels"),
        (["ambisonics", "synth", "--decoder", DEBIAN_KEMAR, "--rir", take], "no Ambisonic decoder"),
        (["synth", "--weights", decoder, "--rir", take], "vahd ambisonics synth"),
    ]:
        assert cause in refused(*words, output="out.sofa")


def test_a_measured_room_has_the_hrirs_itds_by_both_methods(tmp_path):
    printed = subprocess.run(
        [ROOT / "scripts/plot_ambisonics.py", "--hrir", corpus("hrir/THK_KU100_L2702.sofa"),
         "--rir", corpus("array/wdr_sphere50_room.sofa"), "--array",
         corpus("array/wdr_sphere50.csv"), "--source=37,0", "--yaw-step=90",
         "--output", tmp_path / "both.png"],
        capture_output=True, text=True, check=True).stdout
    misses = [float(part.split()[0]) for part in printed.split("at most ")[1:]]
    assert len(misses) == 2 and max(misses) < 160
