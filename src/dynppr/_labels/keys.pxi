# What the label table hashes and compares in place of a label. Only table.pyx includes this.

from cpython.long cimport PyLong_AsLongLongAndOverflow

import sys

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


cdef inline Key key_of_integer(int64_t value) noexcept nogil:
    cdef uint64_t size = -<uint64_t>value if value < 0 else <uint64_t>value
    if size >= HASH_MODULUS:
        size %= HASH_MODULUS
    cdef int64_t hashed = -<int64_t>size if value < 0 else <int64_t>size
    if hashed == -1:
        hashed = -2
    return Key(hashed, value, SMALL if hashed == value else WIDE)


cdef inline int make_key(label, Key* key) except -1:
    cdef int overflow
    cdef int64_t value
    if type(label) is int or (type(label) is not str and isinstance(label, NumpyInteger) and label.dtype.kind != "m"):
        value = PyLong_AsLongLongAndOverflow(label, &overflow)
        if not overflow:
            key[0] = key_of_integer(value)
            return 0
    try:
        value = hash(label)
    except TypeError as error:
        raise ParameterError(f"{show(label)} can't be a node: a node must be hashable ({error})") from error
    key[0] = Key(value, value, OBJECT)
    return 0


cdef object admitted(label):
    """The object to keep for a new label."""
    if type(label) is str:
        return label
    if label is None:
        raise ParameterError("None can't be a node")
    if isinstance(label, NUMPY_LOOKALIKES) or (isinstance(label, NumpyInteger) and label.dtype.kind != "m"):
        label = label.item()
    if isinstance(label, float) and label != label:
        raise ParameterError("nan can't be a node: it is not equal to itself")
    return label
