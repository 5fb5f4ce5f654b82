# cython: language_level=3, auto_pickle=False
"""A reentrant lock for one writer or any number of readers, which starves neither.

Threads that must wait do so in a queue. Newcomers may pass the first of them for a millisecond, which
spares two busy threads a switch at every call, and after that they queue too.

The GIL guards its state, and no Python code runs while that changes. So an acquisition that need not
wait costs no atomic instruction, and Ctrl-C can't leave it half done.
"""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pythread cimport (
    PyThread_acquire_lock,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_release_lock,
    PyThread_type_lock,
)
from libcpp.list cimport list as linked_list
from libcpp.vector cimport vector

from cython.operator cimport dereference, preincrement

from dynppr._errors import DynPPRError

cdef extern from "pythread.h":
    unsigned long current_thread "PyThread_get_thread_ident"() noexcept
    int PyThread_acquire_lock_timed(PyThread_type_lock, long long microseconds, int interruptible) noexcept nogil
    int PY_LOCK_ACQUIRED

cdef extern from *:
    """
    #include <chrono>
    #include <thread>
    static void dynppr_pause() { std::this_thread::sleep_for(std::chrono::microseconds(200)); }
    static double dynppr_now() {
      return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
    }
    """
    double now "dynppr_now"() noexcept
    void pause "dynppr_pause"() noexcept nogil

cdef double PASSING_TIME = 0.001
cdef long long MICROSECONDS_BETWEEN_SIGNAL_CHECKS = 50_000

cdef struct Hold:
    unsigned long thread
    Py_ssize_t depth

cdef struct Waiter:
    unsigned long thread
    PyThread_type_lock wakeup  # Locked, but for when the waiter should look again.
    bint was_woken


cdef class ReadWriteLock:
    """The lock's state. Use it through `ReadLock` and `WriteLock`.

    A reader may ask to write, as a finalizer does that runs in the middle of a read. If it has to wait,
    it stops being a reader meanwhile. `before_upgrade` is called first, and raises if that is unsafe.
    """

    cdef Hold writer
    cdef vector[Hold] readers
    cdef linked_list[Waiter] queue
    cdef double first_since  # When the first in the queue became that.
    cdef bint admits_readers  # The writer is only reading for now. See `call_beside_readers`.
    cdef object before_upgrade

    def __init__(self, before_upgrade):
        self.before_upgrade = before_upgrade

    cdef inline Hold* reader(self, unsigned long thread) noexcept:
        cdef size_t i
        for i in range(self.readers.size()):
            if self.readers[i].thread == thread:
                return &self.readers[i]
        return NULL

    cdef inline bint is_free(self, bint to_write) noexcept:
        if to_write:
            return self.writer.depth == 0 and self.readers.empty()
        return self.writer.depth == 0 or self.admits_readers

    cdef inline bint may_take(self, bint to_write) noexcept:
        return self.is_free(to_write) and (
            self.queue.empty() or self.admits_readers or now() - self.first_since < PASSING_TIME
        )

    cdef void wake_all(self) noexcept:
        cdef linked_list[Waiter].iterator place = self.queue.begin()
        while place != self.queue.end():
            if not dereference(place).was_woken:
                dereference(place).was_woken = True
                PyThread_release_lock(dereference(place).wakeup)
            preincrement(place)

    cdef bint is_waiting(self, unsigned long thread) noexcept:
        for waiter in self.queue:
            if waiter.thread == thread:
                return True
        return False

    cdef inline void wake_first(self) noexcept:
        if not self.queue.empty() and not self.queue.front().was_woken:
            self.queue.front().was_woken = True
            PyThread_release_lock(self.queue.front().wakeup)

    cdef int wait(self, bint to_write, double timeout, bint is_interruptible) except -1:
        """Returns 1 once the lock is free for this thread to take, or 0 after `timeout`, if that is not negative."""
        cdef double deadline = now() + timeout
        # A signal handler must not queue behind the call that it has interrupted.
        cdef bint is_first = not is_interruptible or self.is_waiting(current_thread()), is_woken
        cdef linked_list[Waiter].iterator place
        cdef PyThread_type_lock wakeup = PyThread_allocate_lock()
        if wakeup == NULL:
            raise MemoryError
        PyThread_acquire_lock(wakeup, 0)
        try:
            if self.queue.empty():
                self.first_since = now()
            place = self.queue.insert(self.queue.begin() if is_first else self.queue.end(), Waiter(current_thread(), wakeup, False))
            while True:
                is_first = place == self.queue.begin()
                if (is_first or self.admits_readers) and self.is_free(to_write):
                    self.leave_queue(place)
                    return 1
                if timeout >= 0 and now() >= deadline:
                    self.leave_queue(place)
                    return 0
                with nogil:
                    is_woken = PyThread_acquire_lock_timed(wakeup, MICROSECONDS_BETWEEN_SIGNAL_CHECKS, 1) == PY_LOCK_ACQUIRED
                if is_woken:
                    dereference(place).was_woken = False
                elif is_interruptible:
                    self.run_signal_handlers(place)
        finally:
            PyThread_free_lock(wakeup)

    cdef void leave_queue(self, linked_list[Waiter].iterator place) noexcept:
        if place == self.queue.begin():
            self.first_since = now()
        self.queue.erase(place)
        self.wake_first()

    cdef int run_signal_handlers(self, linked_list[Waiter].iterator place) except -1:
        try:
            PyErr_CheckSignals()
        except BaseException:
            self.leave_queue(place)
            raise
        return 0


cdef class ReadLock:
    cdef ReadWriteLock lock

    def __init__(self, ReadWriteLock lock):
        self.lock = lock

    def __enter__(self):
        cdef ReadWriteLock lock = self.lock
        cdef unsigned long me = current_thread()
        cdef Hold* hold = lock.reader(me)
        if hold != NULL:
            hold.depth += 1
            return
        if not (lock.writer.depth != 0 and lock.writer.thread == me) and not lock.may_take(False):
            lock.wait(False, -1, True)
        lock.readers.push_back(Hold(me, 1))

    def __exit__(self, *exception):
        cdef ReadWriteLock lock = self.lock
        cdef Hold* hold = lock.reader(current_thread())
        if hold == NULL:
            raise RuntimeError("this thread does not hold the lock")
        hold.depth -= 1
        if hold.depth == 0:
            hold[0] = lock.readers.back()
            lock.readers.pop_back()
            if lock.readers.empty():
                lock.wake_first()


cdef class WriteLock:
    """It has the calls of `threading.RLock`, so a `threading.Condition` can wait on it."""

    cdef ReadWriteLock lock
    cdef object __weakref__

    def __init__(self, ReadWriteLock lock):
        self.lock = lock

    cpdef bint acquire(self, double timeout=-1) except -1:
        cdef ReadWriteLock lock = self.lock
        cdef unsigned long me = current_thread()
        if lock.writer.depth != 0 and lock.writer.thread == me:
            if lock.admits_readers:
                raise DynPPRError("the graph is being saved on this thread, so it can't be changed yet")
            lock.writer.depth += 1
            return True
        if lock.reader(me) == NULL:
            if not lock.may_take(True) and not lock.wait(True, timeout, True):
                return False
            lock.writer = Hold(me, 1)
        elif lock.readers.size() == 1 and lock.writer.depth == 0:
            lock.writer = Hold(me, 1)
        else:
            lock.before_upgrade()
            self._acquire_restore((1, self._release_save()[1]))
        return True

    cpdef release(self):
        cdef ReadWriteLock lock = self.lock
        if lock.writer.depth == 0 or lock.writer.thread != current_thread():
            raise RuntimeError("this thread does not hold the lock")
        lock.writer.depth -= 1
        if lock.writer.depth == 0:
            lock.wake_first()

    def __enter__(self):
        self.acquire()

    def __exit__(self, *exception):
        self.release()

    def call_beside_readers(self, task):
        """Calls `task`, which only reads, and admits other readers meanwhile, past any writers that wait."""
        cdef ReadWriteLock lock = self.lock
        if not self._is_owned():
            raise RuntimeError("this thread does not hold the lock")
        lock.admits_readers = True
        lock.wake_all()
        try:
            task()
        finally:
            lock.admits_readers = False
            while lock.readers.size() > (0 if lock.reader(current_thread()) == NULL else 1):
                with nogil:
                    pause()

    def forget_waiters(self):
        """For a forked child, which has none of the other threads."""
        self.lock.queue.clear()

    def _is_owned(self):
        return self.lock.writer.depth != 0 and self.lock.writer.thread == current_thread()

    def _release_save(self):
        """Lets go of all that this thread holds. Returns how deep that was, as a writer and as a reader."""
        cdef ReadWriteLock lock = self.lock
        cdef Hold* hold = lock.reader(current_thread())
        cdef Py_ssize_t writing = lock.writer.depth if self._is_owned() else 0, reading = 0
        if hold != NULL:
            reading = hold.depth
            hold[0] = lock.readers.back()
            lock.readers.pop_back()
        lock.writer.depth -= writing
        lock.wake_first()
        return writing, reading

    def _acquire_restore(self, depths):
        """The caller goes on as the holder whatever happens, so this can't be interrupted."""
        cdef ReadWriteLock lock = self.lock
        cdef Py_ssize_t writing = depths[0], reading = depths[1]
        if not lock.may_take(True):
            lock.wait(True, -1, False)
        lock.writer = Hold(current_thread(), writing)
        if reading != 0:
            lock.readers.push_back(Hold(current_thread(), reading))
