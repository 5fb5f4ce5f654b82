# The label table's hash table from hashes to ids: linear probing, at most half full, with no tombstones.

cdef struct Slot:
    int64_t hash
    uint32_t id
    uint32_t kind

cdef struct Slots:
    Slot* items
    Py_ssize_t count  # A power of two.
    int shift


cdef object make_slots(Slots* slots, Py_ssize_t count):
    """Points `slots` at an empty table, and returns the array that owns it."""
    array = np.zeros(count * sizeof(Slot), np.uint8)
    cdef uint8_t[::1] raw = array
    cdef int shift = 65 - (<object>count).bit_length()
    slots[0] = Slots(<Slot*>&raw[0], count, shift)
    return array


cdef inline Py_ssize_t home(Slots* slots, int64_t hashed) noexcept nogil:
    return (<uint64_t>hashed * 0x9E3779B97F4A7C15ULL) >> slots.shift


cdef inline Py_ssize_t after(Slots* slots, Py_ssize_t at) noexcept nogil:
    return (at + 1) & (slots.count - 1)


cdef inline Py_ssize_t distance_from_home(Slots* slots, Py_ssize_t at) noexcept nogil:
    return (at - home(slots, slots.items[at].hash)) & (slots.count - 1)


cdef inline void place(Slots* slots, Slot slot) noexcept nogil:
    cdef Py_ssize_t at = home(slots, slot.hash)
    while slots.items[at].kind != EMPTY:
        at = after(slots, at)
    slots.items[at] = slot


cdef void erase(Slots* slots, int64_t hashed, uint32_t id) noexcept nogil:
    cdef Py_ssize_t gap = home(slots, hashed)
    while slots.items[gap].id != id:
        gap = after(slots, gap)
    cdef Py_ssize_t at = after(slots, gap)
    while slots.items[at].kind != EMPTY:
        if distance_from_home(slots, at) >= (at - gap) & (slots.count - 1):
            slots.items[gap] = slots.items[at]
            gap = at
        at = after(slots, at)
    slots.items[gap].kind = EMPTY


cdef void copy_homes(Slots* source, Slots* target, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """Copies the slots whose home is from `first` up to `end`. Some may lie past it, or wrap around."""
    cdef Py_ssize_t unwrapped_at = first, at = first & (source.count - 1)
    while unwrapped_at < end or source.items[at].kind != EMPTY:
        if source.items[at].kind != EMPTY and first <= unwrapped_at - distance_from_home(source, at) < end:
            place(target, source.items[at])
        unwrapped_at += 1
        at = after(source, at)
