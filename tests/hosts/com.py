"""A late-bound COM call as VBA makes it, with VBA's own types. Windows only.

pywin32 is not used at this end: it would hide the difference between an array of arrays and a grid, and between an
error and a number, which is what the tests are about.
"""

import ctypes
import math
from ctypes import POINTER, byref, c_int32, c_uint32, c_ushort, c_void_p, c_wchar_p

from pyopenvba.interpreter._values import EMPTY, MISSING, NULL, VBAArray, VBAErrorValue, VBAInt, error

from downturn_addin.excel.dll import Variant
from tests.hosts.xlwings_server import ERROR_BASE, OMITTED

VT_EMPTY, VT_NULL, VT_I4, VT_R8, VT_BSTR, VT_ERROR, VT_BOOL, VT_VARIANT = 0, 1, 3, 5, 8, 10, 11, 12
VT_ARRAY, VT_BYREF = 0x2000, 0x4000
GET_IDS_OF_NAMES, INVOKE = 5, 6  # places in IDispatch's table
METHOD_OR_PROPERTY = 3
IID_NULL = bytes(16)

ole = ctypes.WinDLL("oleaut32")
ole.SysAllocStringLen.restype = ole.SafeArrayCreate.restype = c_void_p


class Parameters(ctypes.Structure):
    _fields_ = (("values", POINTER(Variant)), ("names", c_void_p), ("count", c_uint32), ("named", c_uint32))


class Failure(ctypes.Structure):
    _fields_ = (("code", c_uint32), ("source", c_wchar_p), ("description", c_wchar_p), ("rest", c_void_p * 5))


def _elements(array: c_void_p, count: int):
    """Both COM and the interpreter keep an array column by column."""
    data = c_void_p()
    ole.SafeArrayAccessData(array, byref(data))
    ole.SafeArrayUnaccessData(array)
    return (Variant * count).from_address(data.value) if count else []


def store(value, variant: Variant) -> None:
    if isinstance(value, VBAArray):
        items = value.elements()
        bounds = [number for low, high in value.bounds for number in (high - low + 1, low)]
        array = ole.SafeArrayCreate(VT_VARIANT, len(value.bounds), (c_int32 * len(bounds))(*bounds))
        variant.type, variant.value.address = VT_ARRAY | VT_VARIANT, array
        for item, element in zip(items, _elements(c_void_p(array), len(items)), strict=True):
            store(item, element)
    elif isinstance(value, str):
        units = value.encode("utf-16-le", "surrogatepass")
        variant.type, variant.value.address = VT_BSTR, ole.SysAllocStringLen(units, len(units) // 2)
    elif isinstance(value, bool):
        variant.type, variant.value.short = VT_BOOL, -value
    elif isinstance(value, float):
        variant.type, variant.value.double = VT_R8, value
    elif isinstance(value, int):
        variant.type, variant.value.long = VT_I4, value
    elif isinstance(value, VBAErrorValue):
        variant.type, variant.value.long = VT_ERROR, ERROR_BASE + value.number
    elif value is MISSING:
        variant.type, variant.value.long = VT_ERROR, OMITTED
    else:
        assert value is EMPTY, f"{value!r} was passed to Python"


def _bounds(array: c_void_p, dimension: int) -> tuple[int, int]:
    low, high = c_int32(), c_int32()
    ole.SafeArrayGetLBound(array, dimension, byref(low))
    ole.SafeArrayGetUBound(array, dimension, byref(high))
    return low.value, high.value


def fetch(variant: Variant):
    value = variant.value
    if variant.type == VT_ARRAY | VT_VARIANT:
        array = c_void_p(value.address)
        bounds = [_bounds(array, dimension + 1) for dimension in range(ole.SafeArrayGetDim(array))]
        count = math.prod(high - low + 1 for low, high in bounds)
        return VBAArray(bounds, items=[fetch(element) for element in _elements(array, count)])
    if variant.type == VT_BSTR:
        return ctypes.wstring_at(value.address, ole.SysStringLen(c_void_p(value.address))) if value.address else ""
    if variant.type == VT_R8:
        return value.double
    if variant.type == VT_I4:
        return VBAInt(value.long, "Long")
    if variant.type == VT_BOOL:
        return bool(value.short)
    assert variant.type in (VT_EMPTY, VT_NULL), f"Python returned a VARIANT of type {variant.type}"
    return NULL if variant.type == VT_NULL else EMPTY


def _method(dispatch: int, place: int, *types):
    table = ctypes.cast(dispatch, POINTER(POINTER(c_void_p))).contents
    return ctypes.WINFUNCTYPE(c_int32, c_void_p, *types)(table[place])


def invoke(dispatch: int, name: str, *args):
    """Call a method of the IDispatch at an address. A failure becomes VBA's run-time error."""
    member, result, failure = c_int32(), Variant(), Failure()
    values, references = (Variant * len(args))(), (Variant * len(args))()
    # COM takes arguments last first, and VBA passes its variables by reference.
    for arg, value, reference in zip(reversed(args), values, references, strict=True):
        store(arg, value)
        reference.type, reference.value.address = VT_BYREF | VT_VARIANT, ctypes.addressof(value)
    look_up = _method(dispatch, GET_IDS_OF_NAMES, c_void_p, c_void_p, c_uint32, c_uint32, c_void_p)
    call = _method(dispatch, INVOKE, c_int32, c_void_p, c_uint32, c_ushort, *[c_void_p] * 4)
    try:
        status = look_up(dispatch, IID_NULL, byref(c_wchar_p(name)), 1, 0, byref(member))
        if not status:
            pointers = map(byref, (Parameters(references, None, len(args), 0), result, failure, c_uint32()))
            status = call(dispatch, member, IID_NULL, 0, METHOD_OR_PROPERTY, *pointers)
        if status:
            raise error(status, failure.description or f"Automation error {status & 0xFFFFFFFF:#x}")
        return fetch(result)
    finally:
        for variant in (*values, result):
            ole.VariantClear(byref(variant))
