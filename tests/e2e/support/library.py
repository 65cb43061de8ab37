"""libvahd through ctypes, which loads it as a plug-in host would."""

import ctypes as c

import numpy as np

from .program import BUILD

SIZE, POINTER, DOUBLE = c.c_size_t, c.c_void_p, c.c_double


def _struct(**members):
    return type("Struct", (c.Structure,), {"_fields_": list(members.items())})


Error = _struct(status=c.c_int, message=c.c_char * 1020)
Finding = _struct(is_warning=c.c_bool, code=c.c_char_p, text=c.c_char * 400)
SetData = _struct(size=SIZE, positions=SIZE, inputs=SIZE, taps=SIZE, orientations=POINTER,
                  directions=POINTER, responses=POINTER, rate=DOUBLE)
Options = _struct(size=SIZE, block=SIZE, fade=SIZE, hysteresis=DOUBLE, sources=POINTER,
                  source_count=SIZE, headphones=c.c_char_p, growing=c.c_bool, workers=SIZE,
                  early=DOUBLE, interpolation_step=DOUBLE)
SIGNATURES = {  # the result, then the arguments
    "set_load": (POINTER, c.c_char_p, POINTER, POINTER),
    "set_create": (POINTER, POINTER, DOUBLE, POINTER),
    "set_finding": (c.POINTER(Finding), POINTER, SIZE),
    "renderer_create": (POINTER, POINTER, POINTER, POINTER),
    "renderer_set_ypr": (c.c_bool, POINTER, DOUBLE, DOUBLE, DOUBLE),
    "renderer_move_source": (c.c_bool, POINTER, SIZE, DOUBLE, DOUBLE),
    "renderer_process": (None, POINTER, POINTER, POINTER, POINTER),
    "renderer_process_frames": (None, POINTER, POINTER, POINTER, POINTER, SIZE),
    "renderer_frames_delay": (SIZE, POINTER),
}


class Refused(Exception):
    pass


def call(name, *arguments):
    function = getattr(c.CDLL(str(BUILD / "libvahd.so")), "vahd_" + name)
    function.restype, *function.argtypes = SIGNATURES[name]
    return function(*arguments)


def _make(name, *arguments):
    error = Error()
    made = call(name, *arguments, c.byref(error))
    if not made:
        raise Refused(error.message.decode())
    return made


def load_set(path):
    return _make("set_load", bytes(path), None)


def create_set(grid, responses, rate=48000, to_rate=0, **changes):
    """A grid with two columns holds directions, and one with three orientations."""
    grid = np.ascontiguousarray(grid, float)
    responses = np.ascontiguousarray(responses, np.float32)
    positions, inputs, _, taps = responses.shape
    data = SetData(c.sizeof(SetData), positions, inputs, taps, rate=rate)
    kind = "directions" if grid.shape[1] == 2 else "orientations"
    members = {kind: grid.ctypes.data, "responses": responses.ctypes.data} | changes
    for name, value in members.items():
        setattr(data, name, value)
    return _make("set_create", c.byref(data), to_rate)


def findings(filter_set):
    """{code: (is a warning, text)}"""
    found = {}
    while item := call("set_finding", filter_set, len(found)):
        found[item[0].code.decode()] = item[0].is_warning, item[0].text.decode()
    return found


def create_renderer(filter_set, block=256, sources=(), **options):
    places = np.array(sources, float)
    chosen = Options(c.sizeof(Options), block, 256, sources=places.ctypes.data,
                     source_count=len(places), early=20, **options)
    return _make("renderer_create", filter_set, c.byref(chosen))


def process(renderer, signal, any_length=False):
    """[frames][inputs] to [frames][2], in place: the ears overwrite the first two inputs."""
    planes = np.zeros((max(signal.shape[1], 2), len(signal)), np.float32)
    planes[:signal.shape[1]] = signal.T
    rows = [row.ctypes.data for row in planes]
    arguments = renderer, (POINTER * len(rows))(*rows), rows[0], rows[1]
    if any_length:
        call("renderer_process_frames", *arguments, len(signal))
    else:
        call("renderer_process", *arguments)
    return planes[:2].T
