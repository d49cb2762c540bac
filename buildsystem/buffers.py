"""The Cython source of the arrays inside compiled kernels.

Cython's memoryviews take ten times as long to make, count references atomically, and add many
seconds to the compilation of each file.
"""

from functools import partial

ARRAYS = {
    # The name in annotations: the C type, its formats in the buffer protocol, and its allocator.
    "Flags": ("flag", "?", "flags"),
    "Int32s": ("int", "i", "int32s"),
    "Uint32s": ("unsigned int", "I", "uint32s"),
    "Int64s": ("long long", "lq", "int64s"),
    "Numbers": ("double", "d", "doubles"),
}

_SMALL = 4
"""A shorter array lies inside its object: a model may have thousands of blocks of two states."""

_DECLARATIONS = '''
cimport cython

cdef extern from *:
    """
    #define quotient_of(a, b) ((double)(a) / (double)(b))
    """
    double quotient_of(double, double) noexcept
    # Unlike a store of a char, that of a _Bool cannot change a pointer, so loops keep theirs.
    ctypedef bint flag "_Bool"
'''

_DECLARATION = """
@cython.final
cdef class {name}:
    cdef long long size, rows, columns
    cdef {item}* data
    cdef object owner
    cdef void* allocated
    cdef {item} inside[{small}]
    cdef {name} view(self, long long start, long long stop)
    cdef {name} grown(self, long long size)
    cdef {name} copy(self)
    cdef void fill(self, {item} value) noexcept
    cdef int assign(self, {name} source) except -1

cdef {name} {allocator}(long long size)
cdef {name} as_{name}(object array)
"""

_DEFINITIONS = """
cimport cython
from cpython.buffer cimport PyBUF_FORMAT, PyBUF_STRIDES
from cpython.buffer cimport PyBuffer_IsContiguous, PyBuffer_Release, PyObject_GetBuffer
from libc.math cimport copysign
from libc.stdlib cimport calloc, free
from libc.string cimport memmove, memset, strchr

class Rationals(TypeError):
    pass
"""

_DEFINITION = """
@cython.final
@cython.no_gc
@cython.freelist(16)
cdef class {name}:
    def __dealloc__(self):
        free(self.allocated)

    cdef {name} view(self, long long start, long long stop):
        cdef {name} part = {name}.__new__({name})
        part.owner, part.data, part.columns = self, self.data + start * self.columns, self.columns
        part.rows = max(min(stop, self.rows) - start, 0)
        part.size = part.rows * part.columns
        return part

    cdef {name} grown(self, long long size):
        if size <= self.size:
            return self
        cdef {name} larger = {allocator}(size)
        memmove(larger.data, self.data, self.size * sizeof({item}))
        return larger

    cdef {name} copy(self):
        cdef {name} twin = {allocator}(self.size)
        twin.rows, twin.columns = self.rows, self.columns
        twin.assign(self)
        return twin

    cdef void fill(self, {item} value) noexcept:
        cdef long long index
        cdef {item}* data = self.data
        if value == 0 and copysign(1, value) > 0:
            memset(data, 0, self.size * sizeof({item}))
            return
        for index in range(self.size):
            data[index] = value

    cdef int assign(self, {name} source) except -1:
        if source.size != self.size:
            raise ValueError("the slices differ in length")
        memmove(self.data, source.data, self.size * sizeof({item}))

    def __getbuffer__(self, Py_buffer* buffer, int wishes):
        buffer.obj, buffer.buf, buffer.readonly = self, self.data, False
        buffer.format = "{format}"
        buffer.itemsize, buffer.len = sizeof({item}), self.size * sizeof({item})
        buffer.ndim = 1 if self.columns == 1 else 2
        buffer.shape = <Py_ssize_t*>&self.rows  # `columns` follows it.
        buffer.strides = buffer.suboffsets = NULL

cdef {name} {allocator}(long long size):
    cdef {name} new = {name}.__new__({name})
    new.data, new.size, new.rows, new.columns = new.inside, size, size, 1
    if not 0 <= size < {small}:
        new.allocated = calloc(size + 1, sizeof({item})) if size >= 0 else NULL
        new.data = <{item}*>new.allocated
        if new.data == NULL:
            raise MemoryError
    return new

cdef {name} as_{name}(object array):
    cdef {name} new = {name}.__new__({name})
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, PyBUF_FORMAT | PyBUF_STRIDES)
    try:
        if buffer.format[0] == b"O" and "{formats}" == "d":
            raise Rationals("a compiled class works on doubles only")
        is_known = strchr("{formats}", buffer.format[0]) != NULL and not buffer.format[1]
        if buffer.itemsize != sizeof({item}) or not is_known:
            raise TypeError(f"a kernel expects {name}, but got an array of {{array.dtype}}")
        if not (1 <= buffer.ndim <= 2 and PyBuffer_IsContiguous(&buffer, b"C")):
            raise TypeError("a kernel's arrays must be contiguous, with one or two dimensions")
        new.owner, new.data, new.rows = array, <{item}*>buffer.buf, buffer.shape[0]
        new.size = buffer.len // buffer.itemsize
        new.columns = buffer.shape[1] if buffer.ndim == 2 else 1
        return new
    finally:
        PyBuffer_Release(&buffer)
"""


def _for_each_array(template: str) -> str:
    fill = partial(template.format, small=_SMALL)
    return "".join(
        fill(name=name, item=item, formats=formats, format=formats[0], allocator=new)
        for name, (item, formats, new) in ARRAYS.items()
    )


PXD = _DECLARATIONS + _for_each_array(_DECLARATION)
PYX = _DEFINITIONS + _for_each_array(_DEFINITION)
