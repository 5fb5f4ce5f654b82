# What the label table hashes and compares in place of a label. Only table.pyx includes this.

from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.object cimport Py_EQ, Py_TYPE, PyObject_RichCompareBool
from cpython.type cimport PyType_IsSubtype
from libc.string cimport strncmp

import sys
from datetime import date, timedelta
from unicodedata import normalize

cdef extern from "Python.h":
    bint PyUnicode_IS_ASCII(object text)

cdef enum Kind:
    EMPTY
    SMALL  # An integer that is its own hash.
    WIDE  # Any other 64-bit integer.
    OBJECT

cdef struct Key:
    int64_t hash
    int64_t value  # Of an integer.
    Kind kind

cdef uint64_t HASH_MODULUS = sys.hash_info.modulus
cdef object NumpyInteger = np.integer
cdef tuple NUMPY_LOOKALIKES = (np.str_, np.bytes_, np.floating, np.bool_)
cdef tuple TIME_TYPES = (date, timedelta, np.datetime64, np.timedelta64)


cdef inline Key key_of_integer(int64_t value) noexcept nogil:
    cdef uint64_t size = -<uint64_t>value if value < 0 else <uint64_t>value
    if size >= HASH_MODULUS:
        size %= HASH_MODULUS
    cdef int64_t hashed = -<int64_t>size if value < 0 else <int64_t>size
    if hashed == -1:
        hashed = -2
    return Key(hashed, value, SMALL if hashed == value else WIDE)


cdef inline bint has_spellings(label) noexcept:
    """Whether it is a time or an Arrow scalar."""
    if type(label) is str or type(label) is tuple:
        return False
    for kind in TIME_TYPES:
        if PyType_IsSubtype(type(label), <type>kind):
            return True
    return strncmp(Py_TYPE(label).tp_name, b"pyarrow.", 8) == 0


cdef inline bint may_have_accents(label) noexcept:
    return isinstance(label, str) and not PyUnicode_IS_ASCII(label)


cdef inline bint are_equal(kept, label, bint is_literal) except -1:
    if not is_literal and (may_have_accents(kept) or may_have_accents(label)):
        return PyObject_RichCompareBool(kept, label, Py_EQ) or is_same(kept, label)
    if type(kept) is not type(label) and not is_literal and (has_spellings(kept) or has_spellings(label)):
        return is_same(kept, label)
    return PyObject_RichCompareBool(kept, label, Py_EQ)


cdef inline int make_key(label, Key* key, bint is_literal) except -1:
    cdef int overflow
    cdef int64_t value
    if type(label) is int or (type(label) is not str and isinstance(label, NumpyInteger) and label.dtype.kind != "m"):
        value = PyLong_AsLongLongAndOverflow(label, &overflow)
        if not overflow:
            key[0] = key_of_integer(value)
            return 0
    try:
        if may_have_accents(label) and not is_literal:
            value = hash(normalize("NFC", label))  # As `common_form` does, without a call into Python.
        else:
            value = hash(common_form(label) if has_spellings(label) and not is_literal else label)
    except TypeError as error:
        raise ParameterError(f"{show(label)} can't be a node: a node must be hashable ({error})") from error
    key[0] = Key(value, value, OBJECT)
    return 0


cdef object admitted(label, bint is_literal):
    """The object to keep for a new label."""
    if type(label) is str or type(label) is tuple:
        return label
    if not is_literal:
        label = unwrapped(label)
    if isinstance(label, NUMPY_LOOKALIKES) or (isinstance(label, NumpyInteger) and label.dtype.kind != "m"):
        label = label.item()
    if is_missing(label) and (not is_literal or label is None or isinstance(label, float)):
        raise ParameterError(f"{label} can't be a node: it stands for a missing value")
    return label
