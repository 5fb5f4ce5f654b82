# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, auto_pickle=False
"""The table between labels and the core's node ids.

Labels are equal as a dict's keys are, except for those in `spellings.py`. A 64-bit integer is kept as
a number, so an array of them becomes ids with no Python object.

New labels are first *staged*: they have ids, but can't be found. They are committed once the core has
taken the change, or else withdrawn. No bytecode runs between the core's return and the commit, so not
even Ctrl-C can part the two.

The caller holds the graph's lock.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memmove

import numpy as np

from dynppr._errors import DynPPRError, NodeNotFound, ParameterError, show
from dynppr._labels.spellings import common_form, is_missing, is_same, unwrapped

include "keys.pxi"
include "slots.pxi"

cdef extern from *:
    """
    #ifdef __GNUC__
    #define dynppr_prefetch(address) __builtin_prefetch(address)
    #else
    #define dynppr_prefetch(address)
    #endif
    """
    void prefetch "dynppr_prefetch"(const void* address) noexcept nogil

cdef enum:
    ABSENT = -1
    NEEDS_GIL = -2
    MAX_NODES = 2147483647
    RECENT = 256

cdef struct Record:
    int64_t value  # An integer label, or an object's hash.
    uint64_t arrival  # Counts from 1. It is 0 for an id that is free or staged.


cdef void* reallocated(void* block, size_t size) except NULL:
    """The system moves a large block's pages, where NumPy would copy them."""
    block = PyMem_Realloc(block, size)
    if block == NULL:
        raise MemoryError
    return block


cdef class LabelTable:
    cdef Slots slots
    # The hash table that will take over. It has the labels whose home in `slots` is below `copied`.
    cdef Slots next_slots
    cdef Py_ssize_t copied
    cdef object slot_array, next_slot_array  # NumPy owns their memory, because it asks for huge pages.
    cdef Record* records
    cdef uint32_t* spare  # The free ids from 0 up to `free`, and the staged ids from the end down.
    cdef list objects  # By id, as far as needed. None for an integer.
    cdef Py_ssize_t id_room, free, staged
    cdef uint32_t recent[RECENT]  # The ids of the latest arrivals, by arrival modulo its size.
    cdef bint is_changing
    cdef readonly bint has_removed
    cdef bint is_literal  # Compare and admit labels just as a dict does. See `restore`.
    cdef readonly Py_ssize_t size, id_limit
    cdef readonly uint64_t arrivals, version

    def __cinit__(self):
        self.objects = []
        self.slot_array = make_slots(&self.slots, 16)
        self.resize_ids(8)

    def __dealloc__(self):
        PyMem_Free(self.records)
        PyMem_Free(self.spare)

    # Looking up.

    def find(self, label):
        """The label's id, or -1."""
        return self.lookup(label)

    def id_of(self, label):
        cdef int64_t found = self.lookup(label)
        if found == ABSENT:
            raise NodeNotFound(f"node {show(label)} is not in the graph")
        return found

    def find_all(self, labels):
        """The ids of a list or an int64 array of labels, with -1 for those that are absent."""
        result = np.empty(len(labels), np.int64)
        cdef int64_t[::1] ids = result
        cdef const int64_t[::1] integers = None if type(labels) is list else labels
        cdef Py_ssize_t i
        cdef Key key
        for i in range(ids.shape[0]):
            ids[i] = NEEDS_GIL
            if integers is not None and not self.is_changing:
                key = key_of_integer(integers[i])
                ids[i] = self.probe_integer(&key)
            if ids[i] == NEEDS_GIL:
                ids[i] = self.lookup(labels[i])
            if i % 65536 == 65535:
                PyErr_CheckSignals()
        return result

    def labels_of(self, const uint32_t[::1] ids):
        return [self.label(ids[i]) for i in range(ids.shape[0])]

    def packed_labels_of(self, const uint32_t[::1] ids):
        """As an array if they are all plain integers, which makes no Python object for each."""
        result = np.empty(ids.shape[0], np.int64)
        cdef int64_t[::1] values = result
        cdef Py_ssize_t i
        for i in range(ids.shape[0]):
            if self.has_object(ids[i]):
                return self.labels_of(ids)
            values[i] = self.records[ids[i]].value
        return result

    def label_of(self, uint32_t id):
        return self.label(id)

    def arrival_of(self, uint32_t id):
        return self.records[id].arrival

    def arrivals_of(self, const uint32_t[::1] ids):
        result = np.empty(ids.shape[0], np.int64)
        cdef int64_t[::1] arrivals = result
        cdef Py_ssize_t i
        for i in range(ids.shape[0]):
            arrivals[i] = self.records[ids[i]].arrival
        return result

    def hash_of(self, label):
        """Equal for labels that are one node."""
        cdef Key key
        make_key(label, &key, self.is_literal)
        return key.hash

    def arrival_array(self):
        """A copy of each id's arrival number, which is 0 for a free id."""
        result = np.empty(self.id_limit, np.int64)
        cdef int64_t[::1] arrivals = result
        cdef Py_ssize_t id
        for id in range(arrivals.shape[0]):
            arrivals[id] = self.records[id].arrival
        return result

    def order(self):
        """The ids in order of arrival."""
        if not self.has_removed:
            return np.arange(self.size, dtype=np.uint32)
        return np.argsort(self.arrival_array(), kind="stable")[self.id_limit - self.size :].astype(np.uint32)

    def arrived_after(self, uint64_t arrival):
        """The end of `order`: the ids of the nodes that have a later arrival."""
        if self.arrivals - arrival > RECENT:
            arrivals = self.arrival_array()
            later = np.flatnonzero(arrivals > arrival)
            return later[np.argsort(arrivals[later], kind="stable")].astype(np.uint32)
        cdef list ids = []
        while arrival < self.arrivals:
            arrival += 1
            if self.records[self.recent[arrival % RECENT]].arrival == arrival:
                ids.append(self.recent[arrival % RECENT])
        return np.array(ids, np.uint32)

    # Changing.

    def restore(self, labels):
        """Fills an empty table with a saved graph's labels, whose ids the core has already.

        An older pickle may have NaT as a node, or two spellings of one time as two nodes. It keeps them.
        """

        def require_distinct(new_ids, _):
            if len(new_ids) < len(labels) and not self.is_literal:
                raise ParameterError("two labels are one node")

        try:
            self.add_and_call(labels, [], None, require_distinct)
        except ParameterError:
            self.is_literal = True
            self.add_and_call(labels, [], None, require_distinct)

    def make_literal(self):
        """From now on, two spellings of a label are two nodes, as in the log of an earlier release."""
        cdef Key key
        self.is_literal = True
        for id, label in enumerate(self.objects):
            if label is not None:
                make_key(label, &key, True)
                self.unlink(id)
                self.link(id, &key)
                self.records[id].value, self.objects[id] = key.value, label
        self.version += 1

    def add_and_call(self, nodes, ends, positions, apply, *arguments):
        """Stages `nodes` and `ends`, and calls apply(new ids, ids of the ends, *arguments).

        Each is a list or an int64 array of labels. The ends can also be given as `positions` in `nodes`.
        """
        self.begin()
        try:
            node_ids = self.stage_all(nodes)
            end_ids = self.stage_all(ends) if positions is None else node_ids[positions]
            self.prepare_to_grow()
            arguments = (self.staged_ids(), end_ids, *arguments)
            apply(*arguments)
        except BaseException:
            self.withdraw()
            raise
        self.commit()

    def add_pair_and_call(self, u, v, apply, weight):
        """Stages two labels and calls apply(id of u, id of v, weight)."""
        cdef Key first, second
        make_key(u, &first, self.is_literal)
        make_key(v, &second, self.is_literal)
        prefetch(self.slots.items + home(&self.slots, second.hash))
        self.begin()
        try:
            tail, head = self.stage(u, &first), self.stage(v, &second)
            self.prepare_to_grow()
            apply(tail, head, weight)
        except BaseException:
            self.withdraw()
            raise
        self.commit()

    def call_and_remove(self, list ids, apply, *arguments):
        """Calls apply(*arguments), then frees the ids, which are distinct."""
        cdef list labels = [None] * len(ids)  # Held, since their finalizers may call back.
        cdef Py_ssize_t i
        self.begin()
        try:
            apply(*arguments)
        finally:
            self.is_changing = False
        for i in range(len(ids)):
            labels[i] = self.release(ids[i])
            self.has_removed = True
        self.size -= len(ids)
        self.version += len(ids)

    def call_and_rename(self, uint32_t id, label, apply):
        """Calls apply(id, label), then gives the id that label, which no node has. It keeps its arrival."""
        cdef Key key
        make_key(label, &key, self.is_literal)
        label = admitted(label, self.is_literal) if key.kind == OBJECT else key.value
        self.begin()
        try:
            while key.kind == OBJECT and len(self.objects) <= id:
                self.objects.append(None)
            apply(id, label)
        finally:
            self.is_changing = False
        old_label = self.unlink(id)  # Held, since its finalizer may call back.
        self.link(id, &key)
        self.records[id].value = key.value
        if key.kind == OBJECT:
            self.objects[id] = label
        self.version += 1

    cdef int begin(self) except -1:
        if self.is_changing:
            raise DynPPRError(
                "the graph is in the middle of an update on this thread; "
                "a signal handler, a finalizer or a label's __eq__ can't change it until that has ended"
            )
        self.is_changing = True
        return 0

    cdef void commit(self) noexcept:
        cdef Py_ssize_t i
        cdef uint32_t id
        for i in range(self.staged):
            self.arrivals += 1
            id = self.spare[self.id_room - 1 - i]
            self.records[id].arrival = self.arrivals
            self.recent[self.arrivals % RECENT] = id
        self.version += self.staged
        self.size += self.staged
        self.staged = 0
        self.is_changing = False

    cdef void withdraw(self) noexcept:
        cdef uint32_t id
        while self.staged:
            id = self.spare[self.id_room - self.staged]
            self.staged -= 1
            self.release(id)
            if id == self.id_limit - 1:
                self.id_limit -= 1
                self.free -= 1
        self.is_changing = False

    cdef object staged_ids(self):
        result = np.empty(self.staged, np.uint32)
        cdef uint32_t[::1] ids = result
        cdef Py_ssize_t i
        for i in range(ids.shape[0]):
            ids[i] = self.spare[self.id_room - 1 - i]
        return result

    cdef object stage_all(self, labels):
        result = np.empty(len(labels), np.uint32)
        cdef uint32_t[::1] ids = result
        cdef const int64_t[::1] integers = None if type(labels) is list else labels
        cdef Py_ssize_t done = 0, size = ids.shape[0]
        cdef Key key
        while done < size:
            if integers is None:
                label = (<list>labels)[done]
            else:
                if size - done > 4096:
                    with nogil:
                        done = self.stage_integers(integers, ids, done, min(size, done + (1 << 19)))
                else:
                    done = self.stage_integers(integers, ids, done, size)
                if done == size:
                    break
                label = integers[done]
            make_key(label, &key, self.is_literal)
            ids[done] = self.stage(label, &key)
            done += 1
            if integers is not None or done % 4096 == 0:
                PyErr_CheckSignals()
        return result

    cdef Py_ssize_t stage_integers(
        self, const int64_t[::1] labels, uint32_t[::1] ids, Py_ssize_t first, Py_ssize_t last
    ) noexcept nogil:
        """Goes on until a label needs Python: to grow the table, or to compare with an object."""
        cdef Py_ssize_t i
        cdef int64_t found
        cdef Key key
        for i in range(first, last):
            if i + 16 < last:
                prefetch(self.slots.items + home(&self.slots, key_of_integer(labels[i + 16]).hash))
            key = key_of_integer(labels[i])
            found = self.probe_integer(&key)
            if found == NEEDS_GIL or (found == ABSENT and self.is_full()):
                return i
            ids[i] = self.insert(&key) if found == ABSENT else found
        return last

    cdef inline int64_t stage(self, label, Key* key) except -1:
        cdef int64_t found = self.probe(label, key)
        if found != ABSENT:
            return found
        if key.kind == OBJECT:
            label = admitted(label, self.is_literal)
        if self.is_full():
            self.grow()
        while key.kind == OBJECT and len(self.objects) <= self.id_limit:
            self.objects.append(None)
        found = self.insert(key)
        if key.kind == OBJECT:
            self.objects[found] = label
        return found

    # The hash table.

    cdef inline bint has_object(self, uint32_t id):
        return id < len(self.objects) and self.objects[id] is not None

    cdef inline object label(self, uint32_t id):
        if self.has_object(id):
            return self.objects[id]
        return self.records[id].value

    cdef inline int64_t lookup(self, label) except -3:
        cdef Key key
        make_key(label, &key, self.is_literal)
        cdef int64_t found = self.probe(label, &key)
        if found != ABSENT and self.is_changing and self.records[found].arrival == 0:
            return ABSENT
        return found

    cdef inline int64_t probe_integer(self, Key* key) noexcept nogil:
        cdef Py_ssize_t at = home(&self.slots, key.hash)
        cdef Slot* slot
        while self.slots.items[at].kind != EMPTY:
            slot = self.slots.items + at
            if slot.hash == key.hash:
                if slot.kind == OBJECT:
                    return NEEDS_GIL
                if slot.kind == <uint32_t>key.kind and (key.kind == SMALL or self.records[slot.id].value == key.value):
                    return slot.id
            at = after(&self.slots, at)
        return ABSENT

    cdef inline int64_t probe(self, label, Key* key) except -3:
        cdef int64_t found = NEEDS_GIL if key.kind == OBJECT else self.probe_integer(key)
        if found != NEEDS_GIL:
            return found
        cdef uint64_t version = self.version
        cdef void* slots = self.slots.items
        cdef Py_ssize_t at = home(&self.slots, key.hash)
        cdef Slot slot
        cdef bint is_equal
        while self.slots.items[at].kind != EMPTY:
            slot = self.slots.items[at]
            if slot.hash == key.hash:
                is_equal = are_equal(self.label(slot.id), label, self.is_literal)
                if version != self.version or slots != <void*>self.slots.items:
                    raise DynPPRError(f"the graph's nodes changed while {show(label)} was being compared")
                if is_equal:
                    return slot.id
            at = after(&self.slots, at)
        return ABSENT

    cdef inline uint32_t insert(self, Key* key) noexcept nogil:
        cdef uint32_t id = self.id_limit
        if self.free:
            self.free -= 1
            id = self.spare[self.free]
        else:
            self.id_limit += 1
        self.link(id, key)
        self.records[id] = Record(key.value, 0)
        self.staged += 1
        self.spare[self.id_room - self.staged] = id
        return id

    cdef object release(self, uint32_t id):
        label = self.unlink(id)
        self.records[id].arrival = 0
        self.spare[self.free] = id
        self.free += 1
        return label

    cdef inline void link(self, uint32_t id, Key* key) noexcept nogil:
        place(&self.slots, Slot(key.hash, id, key.kind))
        if home(&self.slots, key.hash) < self.copied:
            place(&self.next_slots, Slot(key.hash, id, key.kind))

    cdef object unlink(self, uint32_t id):
        """Takes the id's label out of the table, and returns it if it is an object."""
        label = self.objects[id] if id < len(self.objects) else None
        cdef int64_t value = self.records[id].value
        cdef int64_t hashed = key_of_integer(value).hash if label is None else value
        erase(&self.slots, hashed, id)
        if home(&self.slots, hashed) < self.copied:
            erase(&self.next_slots, hashed, id)
        if label is not None:
            self.objects[id] = None
        return label

    cdef inline bint is_full(self) noexcept nogil:
        return self.size + self.staged >= min(self.id_room, MAX_NODES)

    cdef int grow(self) except -1:
        if self.size + self.staged >= MAX_NODES:
            raise ParameterError("a graph can have at most 2,147,483,647 nodes")
        self.copy_slots(self.slots.count)
        self.resize_ids(2 * self.id_room)
        self.slots, self.copied = self.next_slots, 0
        self.slot_array, self.next_slot_array = self.next_slot_array, None
        return 0

    cdef inline int prepare_to_grow(self) except -1:
        """Fills the next hash table while the last eighth of this one's room is taken, so that no call does it all."""
        cdef Py_ssize_t left = self.id_room - self.size - self.staged
        if self.slots.count - 16 * left > self.copied:
            self.copy_slots(self.slots.count - 16 * left)
        return 0

    cdef int copy_slots(self, Py_ssize_t until) except -1:
        if self.next_slot_array is None:
            self.next_slot_array = make_slots(&self.next_slots, 2 * self.slots.count)
        copy_homes(&self.slots, &self.next_slots, self.copied, until)
        self.copied = until
        return 0

    cdef int resize_ids(self, Py_ssize_t room) except -1:
        self.records = <Record*>reallocated(self.records, room * sizeof(Record))
        self.spare = <uint32_t*>reallocated(self.spare, room * sizeof(uint32_t))
        memmove(self.spare + room - self.staged, self.spare + self.id_room - self.staged, self.staged * sizeof(uint32_t))
        self.id_room = room
        return 0
