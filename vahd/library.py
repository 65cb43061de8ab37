"""Finds libvahd, and declares include/vahd/vahd.h to ctypes."""

import ctypes as c
import functools
import importlib.metadata
import json
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

NAME = "libvahd.so.0"
BAD_INPUT = 2
SIZE, POINTER, DOUBLE = c.c_size_t, c.c_void_p, c.c_double
WORKERS_AUTO = SIZE(-1).value


class Error(c.Structure):
    _fields_ = [("status", c.c_int), ("message", c.c_char * 1020)]


class Finding(c.Structure):
    _fields_ = [("is_warning", c.c_bool), ("code", c.c_char_p), ("text", c.c_char * 400)]


class SetOptions(c.Structure):
    _fields_ = [("size", SIZE), ("emitter", SIZE), ("mirror", c.c_bool), ("swap_ears", c.c_bool),
                ("list_columns", c.c_char_p), ("rate", DOUBLE), ("layout", c.c_char_p),
                ("front", DOUBLE), ("distance", DOUBLE), ("shared_tail", DOUBLE)]


class SetData(c.Structure):
    _fields_ = [("size", SIZE), ("positions", SIZE), ("inputs", SIZE), ("taps", SIZE),
                ("orientations", POINTER), ("directions", POINTER), ("responses", POINTER),
                ("rate", DOUBLE)]


class RendererOptions(c.Structure):
    _fields_ = [("size", SIZE), ("block", SIZE), ("fade", SIZE), ("hysteresis", DOUBLE),
                ("sources", POINTER), ("source_count", SIZE), ("headphones", c.c_char_p),
                ("growing", c.c_bool), ("workers", SIZE), ("early", DOUBLE),
                ("interpolation_step", DOUBLE), ("position_hysteresis", DOUBLE)]


SIGNATURES: dict[str, tuple[Any, ...]] = {  # the result, then the arguments
    "set_load": (POINTER, c.c_char_p, POINTER, POINTER),
    "set_create_at": (POINTER, POINTER, POINTER, DOUBLE, POINTER),
    "set_free": (None, POINTER),
    "set_rate": (DOUBLE, POINTER),
    "set_finding": (c.POINTER(Finding), POINTER, SIZE),
    "renderer_create": (POINTER, POINTER, POINTER, POINTER),
    "renderer_free": (None, POINTER),
    "renderer_inputs": (SIZE, POINTER),
    "renderer_taps": (SIZE, POINTER),
    "renderer_set_ypr": (c.c_bool, POINTER, DOUBLE, DOUBLE, DOUBLE),
    "renderer_set_position": (c.c_bool, POINTER, DOUBLE, DOUBLE, DOUBLE),
    "renderer_move_source": (c.c_bool, POINTER, SIZE, DOUBLE, DOUBLE),
    "renderer_process": (None, POINTER, POINTER, POINTER, POINTER),
}


def _folders() -> Iterator[Path]:
    """The library that came with this package goes first. An installation has the shape of a
    built checkout, and pip records the checkout that it installed from."""
    yield Path(__file__).resolve().parents[1] / "build"
    for installed in importlib.metadata.distributions(name="vahd"):
        origin = urlparse(json.loads(installed.read_text("direct_url.json") or "{}").get("url", ""))
        if origin.scheme == "file":
            yield Path(unquote(origin.path), "build")
    if program := shutil.which("vahd"):
        beside = Path(program).resolve().parent
        yield from (beside, beside.parent / "share/vahd/build")


@functools.cache
def library() -> c.CDLL:
    found = (str(folder / NAME) for folder in _folders() if (folder / NAME).exists())
    try:
        loaded = c.CDLL(os.environ.get("VAHD_LIBRARY") or next(found, NAME))
    except OSError as error:
        raise OSError(f"{error}; build or install vahd, or set VAHD_LIBRARY to the path of "
                      f"{NAME}") from error
    for name, (result, *arguments) in SIGNATURES.items():
        function = getattr(loaded, f"vahd_{name}")
        function.restype, function.argtypes = result, arguments
    return loaded


def create(function: Any, *arguments: object) -> int:
    """Calls a function that returns a new object, or NULL and an error."""
    error = Error()
    if not (made := function(*arguments, c.byref(error))):
        kind = ValueError if error.status == BAD_INPUT else OSError
        raise kind(error.message.decode(errors="replace"))
    return int(made)
