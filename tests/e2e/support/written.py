"""What other programs make of the SOFA files that vahd writes."""

import ctypes

import netCDF4
import numpy as np

MANDATORY = """Conventions Version SOFAConventions SOFAConventionsVersion DataType RoomType Title
    DateCreated DateModified APIName APIVersion AuthorContact Organization License DatabaseName"""


def attributes(path):
    with netCDF4.Dataset(path) as file:
        return file.__dict__


def variable(path, name):
    with netCDF4.Dataset(path) as file:
        return np.asarray(file[name][:])


def responses_of(path):
    """[measurements][emitters][receivers][taps]"""
    stored = variable(path, "Data.IR")
    return stored[:, None] if stored.ndim == 3 else stored.transpose(0, 3, 1, 2)


def _assert_plain_attributes(path, holders):
    """netCDF4-python does not tell NC_CHAR from NC_STRING, so this asks libnetcdf."""
    library, file, kind = ctypes.CDLL("libnetcdf.so"), ctypes.c_int(), ctypes.c_int()
    assert library.nc_open(bytes(path), 0, ctypes.byref(file)) == 0
    for number, names in holders:
        for name in names:
            assert library.nc_inq_atttype(file, number, name.encode(), ctypes.byref(kind)) == 0
            assert kind.value == 2 and name != "_FillValue", name
    library.nc_close(file)


HEADPHONES = """Comment ListenerShortName ListenerDescription ReceiverDescription EmitterDescription
    SourceDescription SourceManufacturer SourceModel SourceURI"""
UNITS = {"cartesian": "metre", "spherical": "degree, degree, metre"}


def _assert_conforms(file, convention):
    """What AES69 prescribes beyond the attributes of all conventions, as pyfar's sofar verifies."""
    axes = {name: "".join(each.dimensions) for name, each in file.variables.items()}
    in_room = convention.startswith("SingleRoom")
    for name in "ListenerPosition", "SourcePosition":
        assert axes[name] in (["MC"] if in_room else ["IC", "MC"])
    assert (axes["ReceiverPosition"], axes["EmitterPosition"]) == ("RCI", "ECI")
    assert (axes["SourceView"], axes["SourceUp"], axes["Data.SamplingRate"]) == ("IC", "IC", "I")
    assert file["Data.SamplingRate"].Units == "hertz"
    for name in (name for name in axes if name.endswith(("Position", "View"))):
        assert file[name].Units == UNITS[file[name].Type]
    assert file.RoomType in ["free field"] + ["reverberant"] * (not convention.startswith("Simple"))
    emitters = file.dimensions["E"].size
    if convention == "SimpleHeadphoneIR":
        assert set(HEADPHONES.split()) <= set(file.ncattrs())
        assert emitters == file.dimensions["R"].size
    else:
        assert (emitters > 1) == (convention == "SingleRoomMIMOSRIR")


def assert_portable(path, convention):
    """The rules under "What vahd writes" in docs/sets/reading.md."""
    with netCDF4.Dataset(path) as file:
        assert set(MANDATORY.split()) <= set(file.ncattrs())
        assert (file.SOFAConventions, file.SOFAConventionsVersion) == (convention, "1.0")
        assert file.RoomType == "free field" or file.RoomDescription
        assert convention != "SimpleFreeFieldHRIR" or "ListenerShortName" in file.ncattrs()
        _assert_conforms(file, convention)
        several = convention == "SingleRoomMIMOSRIR"
        assert "".join(file["Data.IR"].dimensions) == ("MRNE" if several else "MRN")
        assert "".join(file["Data.Delay"].dimensions) == ("IRI" if several else "IR")
        assert file.DataType == ("FIR-E" if several else "FIR")
        for each in file.variables.values():
            assert each.dtype == np.float64 and each.chunking() == "contiguous"
        for each in file["ListenerView"], file["ListenerUp"]:
            assert (each.dimensions, each.Type) == (("M", "C"), "cartesian")
            np.testing.assert_allclose(np.linalg.norm(each[:], axis=1), 1, atol=1e-12)
        holders = [(i, each.ncattrs()) for i, each in enumerate(file.variables.values())]
        holders.append((-1, file.ncattrs()))
    _assert_plain_attributes(path, holders)


class _Array(ctypes.Structure):
    _fields_ = [
        ("values", ctypes.POINTER(ctypes.c_float)),
        ("elements", ctypes.c_uint),
        ("attributes", ctypes.c_void_p),
    ]


class _Hrtf(ctypes.Structure):
    _fields_ = [("sizes", ctypes.c_uint * 6), ("positions", _Array * 6), ("responses", _Array)]


def read_with_libmysofa(path):
    """Data.IR, flat, and what mysofa_check says: 0 for a good SimpleFreeFieldHRIR."""
    library, status = ctypes.CDLL("libmysofa.so.1"), ctypes.c_int()
    library.mysofa_load.restype = ctypes.POINTER(_Hrtf)
    loaded = library.mysofa_load(bytes(path), ctypes.byref(status))
    assert loaded and status.value == 0, status.value
    responses = loaded.contents.responses
    samples = np.ctypeslib.as_array(responses.values, (responses.elements,)).copy()
    verdict = library.mysofa_check(loaded)
    library.mysofa_free(loaded)
    return samples, verdict
