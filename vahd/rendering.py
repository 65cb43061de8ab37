"""Renders NumPy arrays through libvahd. Angles are in degrees, with the axes of
docs/rendering.md. A wrong argument or file raises ValueError."""

from __future__ import annotations

import ctypes as c
import itertools
import os
import warnings
import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .library import WORKERS_AUTO, RendererOptions, SetData, SetOptions, create, library

Samples = NDArray[np.float32]
FilePath = str | os.PathLike[str]


def _samples(values: ArrayLike, name: str) -> Samples:
    array = np.asarray(values)
    # Integers from a WAV file would come out 90 dB too loud.
    if array.dtype.kind != "f":
        raise ValueError(f"{name} must be floats with full scale at 1, not {array.dtype}")
    samples = np.ascontiguousarray(array, np.float32)
    if not np.isfinite(samples).all():
        raise ValueError(f"there is a NaN or an infinity in {name}")
    return samples


def _rows(values: ArrayLike, name: str, *columns: str) -> NDArray[np.float64]:
    rows = np.ascontiguousarray(np.atleast_2d(values), np.float64)
    if rows.shape[1:] != (len(columns),):
        raise ValueError(f"{name} must be rows of ({', '.join(columns)}), not shape {rows.shape}")
    return rows


def _count(value: int, name: str) -> int:
    """ctypes would turn a negative number into a huge one."""
    if value < 0:
        raise ValueError(f"{name} is {value}, and must not be negative")
    return value


class FilterSet:
    """Impulse responses, from `load` or `from_arrays`. What the checks find wrong with them, such
    as swapped ears, is given as a Python warning."""

    def __init__(self, handle: int) -> None:
        self._handle = handle
        weakref.finalize(self, library().vahd_set_free, handle)
        self.rate: float = library().vahd_set_rate(handle)
        for index in itertools.count():
            if not (finding := library().vahd_set_finding(handle, index)):
                break
            if finding[0].is_warning:
                warnings.warn(finding[0].text.decode(errors="replace"), stacklevel=3)

    @classmethod
    def load(cls, path: FilePath, rate: float = 0, *, emitter: int = 0, mirror: bool = False,
             swap_ears: bool = False, list_columns: str | None = None, layout: str | None = None,
             front: float = 0, distance: float = 0, shared_tail: float = 0) -> FilterSet:
        """Resamples to `rate` in Hz, unless that is 0. The options are those of `vahd render`."""
        options = SetOptions(c.sizeof(SetOptions), _count(emitter, "emitter"), mirror, swap_ears,
                             list_columns.encode() if list_columns else None, rate,
                             layout.encode() if layout else None, front, distance, shared_tail)
        return cls(create(library().vahd_set_load, os.fsencode(path), c.byref(options)))

    @classmethod
    def from_arrays(cls, responses: ArrayLike, rate: float, *,
                    orientations: ArrayLike | None = None,
                    directions: ArrayLike | None = None,
                    listener_positions: ArrayLike | None = None) -> FilterSet:
        """`responses` is [position, input, ear, tap], or [position, ear, tap] for one input. Give
        the head's `orientations` for BRIRs, or the source's `directions` for HRIRs. With
        orientations, `listener_positions` may give (x, y, z) in metres for each of them."""
        taps = _samples(responses, "the responses")
        if taps.ndim not in (3, 4) or taps.shape[-2] != 2:
            raise ValueError("the responses must be [position, input, ear, tap] or "
                             f"[position, ear, tap] with 2 ears, not shape {taps.shape}")
        data = SetData(c.sizeof(SetData), len(taps), taps.shape[1] if taps.ndim == 4 else 1,
                       taps.shape[-1], responses=taps.ctypes.data, rate=rate)
        if orientations is not None and directions is None:
            grid = _rows(orientations, "orientations", "yaw", "pitch", "roll")
            data.orientations = grid.ctypes.data
        elif directions is not None and orientations is None:
            grid = _rows(directions, "directions", "azimuth", "elevation")
            data.directions = grid.ctypes.data
        else:
            raise ValueError("give either orientations or directions")
        if len(grid) != len(taps):
            raise ValueError(f"there are responses for {len(taps)} positions, but angles for "
                             f"{len(grid)}")
        listeners = None
        if listener_positions is not None:
            points = _rows(listener_positions, "listener_positions", "x", "y", "z")
            if len(points) != len(taps):
                raise ValueError(f"there are {len(taps)} responses, but {len(points)} listener "
                                 "positions; give one for each")
            listeners = points.ctypes.data
        return cls(create(library().vahd_set_create_at, c.byref(data), listeners, 0))


class Renderer:
    """Renders block by block, for one thread at a time. The options are those of
    vahd_renderer_options in vahd.h; `sources` holds (azimuth, elevation) for each input."""

    def __init__(self, filters: FilterSet, *, block: int = 256, fade: int = 256,
                 hysteresis: float = 0, sources: ArrayLike | None = None,
                 headphones: FilePath | None = None, growing: bool = False, early: float = 20,
                 interpolation_step: float = 0, position_hysteresis: float = 0) -> None:
        options = RendererOptions(
            c.sizeof(RendererOptions), _count(block, "block"), _count(fade, "fade"), hysteresis,
            headphones=None if headphones is None else os.fsencode(headphones), growing=growing,
            workers=WORKERS_AUTO, early=early, interpolation_step=interpolation_step,
            position_hysteresis=position_hysteresis)
        if sources is not None:
            places = _rows(sources, "sources", "azimuth", "elevation")
            options.sources, options.source_count = places.ctypes.data, len(places)
        self._handle = create(library().vahd_renderer_create, filters._handle, c.byref(options))
        weakref.finalize(self, library().vahd_renderer_free, self._handle)
        self._block = block
        self._inputs: int = library().vahd_renderer_inputs(self._handle)

    @property
    def block(self) -> int:
        return self._block

    @property
    def taps(self) -> int:
        """The length of the response to an impulse, with the headphone filter."""
        return int(library().vahd_renderer_taps(self._handle))

    def set_pose(self, yaw: float, pitch: float = 0, roll: float = 0) -> None:
        """From the next block on."""
        if not library().vahd_renderer_set_ypr(self._handle, yaw, pitch, roll):
            raise ValueError(f"the pose {yaw}, {pitch}, {roll} is not finite")

    def set_position(self, x: float, y: float, z: float = 0) -> None:
        """The listener's, in metres in the set's coordinates, from the next block on."""
        if not library().vahd_renderer_set_position(self._handle, x, y, z):
            raise ValueError(f"the position {x}, {y}, {z} is not finite")

    def move_source(self, index: int, azimuth: float, elevation: float = 0) -> None:
        """From the next block on. `index` is the source's column in the signal, from 0."""
        if not library().vahd_renderer_move_source(self._handle, index, azimuth, elevation):
            raise ValueError(f"cannot move source {index} to {azimuth}, {elevation}: it takes a "
                             f"free-field set, an index from 0 to {self._inputs - 1}, a finite "
                             "azimuth and an elevation from -90 to 90")

    def _columns(self, signal: ArrayLike) -> Samples:
        samples = _samples(signal, "the signal")
        columns = samples[:, None] if samples.ndim == 1 else samples
        if columns.shape[1:] != (self._inputs,):
            raise ValueError(f"the signal must be [frame, input] with {self._inputs} input(s), "
                             f"not shape {samples.shape}")
        return columns

    def process(self, signal: ArrayLike) -> Samples:
        """[frame] or [frame, input], in whole blocks, to [frame, (left, right)] without delay."""
        planes = np.ascontiguousarray(self._columns(signal).T)
        frames = planes.shape[1]
        if frames % self._block:
            raise ValueError(f"{frames} frames are not whole blocks of {self._block}")
        ears = np.empty((2, frames), np.float32)
        for start in range(0, frames, self._block):
            inputs = (c.c_void_p * len(planes))(*(row[start:].ctypes.data for row in planes))
            left, right = (row[start:].ctypes.data for row in ears)
            library().vahd_renderer_process(self._handle, inputs, left, right)
        return ears.T


def _triple_at(given: ArrayLike | Callable[[float], ArrayLike], time: float,
               meaning: str) -> NDArray[np.float64]:
    values = np.asarray(given(time) if callable(given) else given, float)
    if values.shape != (3,):
        raise ValueError(f"{meaning}, not shape {values.shape}")
    return values


def render(signal: ArrayLike, rate: float, filters: FilePath | FilterSet,
           pose: ArrayLike | Callable[[float], ArrayLike] = (0, 0, 0), *,
           position: ArrayLike | Callable[[float], ArrayLike] | None = None,
           **options: Any) -> Samples:
    """[frame] or [frame, input] at `rate` in Hz, to [frame, (left, right)] with the whole tail.

    A file of `filters` is resampled to that rate. `pose` is (yaw, pitch, roll), or a function that
    returns them for the time in seconds at which a block starts. `position` is the listener's
    (x, y, z) in metres, or such a function. `options` are those of Renderer.
    """
    if not rate > 0:
        raise ValueError(f"the rate is {rate}, and must be the signal's, in Hz")
    if not isinstance(filters, FilterSet):
        filters = FilterSet.load(filters, rate)
    if filters.rate != rate:
        raise ValueError(f"the signal is at {rate:g} Hz, but the set at {filters.rate:g} Hz; load "
                         "the set with the signal's rate")
    renderer = Renderer(filters, **options)
    columns = renderer._columns(signal)
    frames = len(columns) + renderer.taps - 1
    padded = np.pad(columns, ((0, frames + -frames % renderer.block - len(columns)), (0, 0)))
    ears = np.empty((len(padded), 2), np.float32)
    step = renderer.block if callable(pose) or callable(position) else len(padded)
    for start in range(0, frames, max(step, 1)):
        renderer.set_pose(*_triple_at(pose, start / rate, "a pose is (yaw, pitch, roll)"))
        if position is not None:
            renderer.set_position(*_triple_at(position, start / rate, "a position is (x, y, z)"))
        ears[start:start + step] = renderer.process(padded[start:start + step])
    return ears[:frames]
