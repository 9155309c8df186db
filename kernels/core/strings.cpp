// Python strings and lists to and from flat arrays, on the host. core/strings.py has the same functions in plain Python.
// `points` are 32-bit, and `starts` are 64-bit: run i is points[starts[i]:starts[i + 1]].
#define PY_SSIZE_T_CLEAN
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#include <cstdint>
#include <cstring>

namespace {

constexpr int64_t AHEAD = 12;  // a list's strings lie all over the heap, so each is asked for this many turns early

template <class T> struct View {
    Py_buffer buffer = {};
    ~View() { PyBuffer_Release(&buffer); }
    const T* data() const { return static_cast<const T*>(buffer.buf); }
    int64_t size() const { return buffer.len / sizeof(T); }
    T operator[](int64_t place) const { return data()[place]; }
};

struct Owned {
    PyObject* object;
    ~Owned() { Py_XDECREF(object); }
    template <class T> T* data() const { return reinterpret_cast<T*>(PyByteArray_AsString(object)); }
};

template <class T> Owned array_of(int64_t size) { return {PyByteArray_FromStringAndSize(nullptr, size * sizeof(T))}; }

bool runs_fit(const View<int64_t>& starts, int64_t size) {
    bool fit = starts.size() && starts[0] >= 0 && starts[starts.size() - 1] <= size;
    for (int64_t run = 1; run < starts.size(); ++run) fit &= starts[run - 1] <= starts[run];
    if (!fit) PyErr_SetString(PyExc_ValueError, "the runs do not fit");
    return fit;
}

// A list of `make(first, last)` for each run.
template <class Make> PyObject* list_of(const View<int64_t>& starts, Make make) {
    Owned list = {PyList_New(starts.size() - 1)};
    for (int64_t run = 0; list.object && run < starts.size() - 1; ++run) {
        PyObject* item = make(starts[run], starts[run + 1]);
        if (!item) return nullptr;
        PyList_SetItem(list.object, run, item);
    }
    return Py_XNewRef(list.object);
}

uint64_t hash_of(const uint32_t* first, const uint32_t* last) {
    uint64_t hash = last - first;
    for (; first < last; ++first) hash = (hash << 23 | hash >> 41) * 5 + *first;
    hash *= 0x9E3779B97F4A7C15;
    return (hash ^ hash >> 32) * 0x9E3779B97F4A7C15;
}

PyObject* item_in_turn(PyObject* list, int64_t row, int64_t count) {
    if (row + AHEAD < count) {
        auto soon = reinterpret_cast<const char*>(PyList_GetItem(list, row + AHEAD));
        __builtin_prefetch(soon + 8), __builtin_prefetch(soon + 56);
    }
    return PyList_GetItem(list, row);
}

PyObject* are_words(PyObject*, PyObject* values) {
    int64_t count = PyList_Size(values);
    if (count < 0) return nullptr;
    for (int64_t row = 0; row < count; ++row) {
        PyObject* value = item_in_turn(values, row, count);
        if (!PyUnicode_CheckExact(value) || !PyUnicode_GetLength(value)) Py_RETURN_FALSE;
    }
    Py_RETURN_TRUE;
}

PyObject* flatten(PyObject*, PyObject* strings) {
    int64_t count = PyList_Size(strings), room = 8 * count;
    if (count < 0) return nullptr;
    Owned starts = array_of<int64_t>(count + 1), points = array_of<uint32_t>(room);
    if (!starts.object || !points.object) return nullptr;
    int64_t* start = starts.data<int64_t>();
    uint32_t* point = points.data<uint32_t>();
    start[0] = 0;
    for (int64_t row = 0; row < count; ++row) {
        PyObject* string = item_in_turn(strings, row, count);
        int64_t length = PyUnicode_GetLength(string);
        if (length < 0) return nullptr;
        start[row + 1] = start[row] + length;
        if (start[row + 1] > room) {
            if (PyByteArray_Resize(points.object, (room = start[row + 1] * 3 / 2) * sizeof(uint32_t))) return nullptr;
            point = points.data<uint32_t>();
        }
        if (!PyUnicode_AsUCS4(string, point + start[row], length, 0)) return nullptr;
    }
    if (PyByteArray_Resize(points.object, start[count] * sizeof(uint32_t))) return nullptr;
    return PyTuple_Pack(2, points.object, starts.object);
}

PyObject* split(PyObject*, PyObject* arguments) {
    static_assert(sizeof(wchar_t) == sizeof(uint32_t));
    View<wchar_t> points;
    View<int64_t> starts;
    if (!PyArg_ParseTuple(arguments, "y*y*", &points.buffer, &starts.buffer) || !runs_fit(starts, points.size()))
        return nullptr;
    // Short runs, such as affixes, repeat. They share one string, which the list keeps alive.
    struct { uint64_t key; PyObject* string; } recent[1024] = {};
    return list_of(starts, [&](int64_t first, int64_t last) {
        if (last - first > 3) return PyUnicode_FromWideChar(points.data() + first, last - first);
        uint64_t key = 1;
        for (int64_t place = first; place < last; ++place) key = key << 21 | (points[place] & 0x1FFFFF);
        auto& slot = recent[key * 0x9E3779B97F4A7C15 >> 54];
        if (slot.key == key) return Py_NewRef(slot.string);
        slot = {key, PyUnicode_FromWideChar(points.data() + first, last - first)};
        return slot.string;
    });
}

PyObject* group(PyObject*, PyObject* arguments) {
    PyObject* items;
    View<int64_t> starts;
    if (!PyArg_ParseTuple(arguments, "O!y*", &PyList_Type, &items, &starts.buffer) || !runs_fit(starts, PyList_Size(items)))
        return nullptr;
    return list_of(starts, [&](int64_t first, int64_t last) { return PyList_GetSlice(items, first, last); });
}

// For each run, the first that equals it. The hash only says where to look.
PyObject* earliest(PyObject*, PyObject* arguments) {
    View<uint32_t> points;
    View<int64_t> starts;
    if (!PyArg_ParseTuple(arguments, "y*y*", &points.buffer, &starts.buffer) || !runs_fit(starts, points.size()))
        return nullptr;
    int64_t count = starts.size() - 1;
    const int bits = 65 - __builtin_clzll(count | 1);
    const uint64_t mask = (1ull << bits) - 1;  // a slot holds one more than a run's number, under the rest of its hash
    Owned table = array_of<uint64_t>(mask + 1), found = array_of<uint64_t>(count);
    if (!table.object || !found.object) return nullptr;
    uint64_t *slots = table.data<uint64_t>(), *own = found.data<uint64_t>();
    std::memset(slots, 0, (mask + 1) * sizeof *slots);
    for (int64_t run = 0; run < count; ++run)
        own[run] = hash_of(points.data() + starts[run], points.data() + starts[run + 1]);
    for (int64_t run = 0; run < count; ++run) {
        if (run + AHEAD < count) __builtin_prefetch(slots + (own[run + AHEAD] >> (64 - bits)));
        uint64_t place = own[run] >> (64 - bits), mark = own[run] << bits;
        int64_t length = starts[run + 1] - starts[run];
        for (; slots[place]; place = (place + 1) & mask) {
            int64_t other = (slots[place] & mask) - 1;
            if ((slots[place] & ~mask) == mark && starts[other + 1] - starts[other] == length &&
                !std::memcmp(points.data() + starts[other], points.data() + starts[run], length * sizeof(uint32_t)))
                break;
        }
        if (!slots[place]) slots[place] = mark | (run + 1);
        own[run] = (slots[place] & mask) - 1;
    }
    return Py_NewRef(found.object);
}

PyMethodDef methods[] = {
    {"are_words", are_words, METH_O}, {"flatten", flatten, METH_O},         {"split", split, METH_VARARGS},
    {"group", group, METH_VARARGS},   {"earliest", earliest, METH_VARARGS}, {},
};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_strings", nullptr, 0, methods};

}  // namespace

PyMODINIT_FUNC PyInit__strings() { return PyModuleDef_Init(&definition); }
