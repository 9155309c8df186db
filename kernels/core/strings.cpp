// Python strings and lists to and from flat arrays, on the host. core/strings.py has the same functions in plain Python.
// `points` are 32-bit, and `starts` are 64-bit: run i is points[starts[i]:starts[i + 1]].
#define PY_SSIZE_T_CLEAN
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

PyObject* longest(PyObject*, PyObject* strings) {
    int64_t count = PyList_Size(strings), most = 0;
    for (int64_t row = 0; row < count; ++row) {
        int64_t length = PyUnicode_GetLength(item_in_turn(strings, row, count));
        if (length < 0) return nullptr;
        if (length > most) most = length;
    }
    return count < 0 ? nullptr : PyLong_FromLongLong(most);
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

PyObject* string_of(const uint32_t* points, int64_t count) {
    if constexpr (sizeof(wchar_t) == sizeof(uint32_t))
        return PyUnicode_FromWideChar(reinterpret_cast<const wchar_t*>(points), count);
    int little_endian = -1;  // as Windows is, whose wchar_t has 16 bits
    return PyUnicode_DecodeUTF32(reinterpret_cast<const char*>(points), 4 * count, "surrogatepass", &little_endian);
}

PyObject* split(PyObject*, PyObject* arguments) {
    View<uint32_t> points;
    View<int64_t> starts;
    if (!PyArg_ParseTuple(arguments, "y*y*", &points.buffer, &starts.buffer) || !runs_fit(starts, points.size()))
        return nullptr;
    // Short runs, such as affixes, repeat. They share one string, which the list keeps alive.
    struct { uint64_t key; PyObject* string; } recent[1024] = {};
    return list_of(starts, [&](int64_t first, int64_t last) {
        if (last - first > 3) return string_of(points.data() + first, last - first);
        uint64_t key = 1;
        for (int64_t place = first; place < last; ++place) key = key << 21 | (points[place] & 0x1FFFFF);
        auto& slot = recent[key * 0x9E3779B97F4A7C15 >> 54];
        if (slot.key == key) return Py_NewRef(slot.string);
        slot = {key, string_of(points.data() + first, last - first)};
        return slot.string;
    });
}

PyObject* group(PyObject*, PyObject* arguments) {
    PyObject* items;
    View<int64_t> starts;
    if (!PyArg_ParseTuple(arguments, "O!y*", &PyList_Type, &items, &starts.buffer) ||
        !runs_fit(starts, PyList_Size(items)))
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

// Copies a short run, perhaps with some bytes after it, so both arrays need SLACK to spare.
constexpr int64_t SLACK = 32;
char* copy_run(char* to, const View<char>& from, int64_t first, int64_t last) {
    if (last - first <= SLACK && first + SLACK <= from.size()) std::memcpy(to, from.data() + first, SLACK);
    else std::memcpy(to, from.data() + first, last - first);
    return to + (last - first);
}

// Word i is symbols row_splits[i] up to row_splits[i + 1], and symbol j is utf8[edges[j]:edges[j + 1]].
PyObject* with_spaces(PyObject*, PyObject* arguments) {
    View<char> utf8;
    View<int64_t> edges, row_splits, rows;
    View<uint8_t> boundaries;
    if (!PyArg_ParseTuple(arguments, "y*y*y*y*y*", &utf8.buffer, &edges.buffer, &row_splits.buffer, &rows.buffer,
                          &boundaries.buffer))
        return nullptr;
    const int64_t count = rows.size(), row_bytes = boundaries.size() / count;
    int64_t room = SLACK;
    for (int64_t row = 0; row < count; ++row) {
        const int64_t first = row_splits[rows[row]], end = row_splits[rows[row] + 1];
        room += edges[end] - edges[first] + end - first;
    }
    Owned text = array_of<char>(room), starts = array_of<int64_t>(count + 1);
    if (!text.object || !starts.object) return nullptr;
    char *const begin = text.data<char>(), *to = begin;
    int64_t* start = starts.data<int64_t>();
    start[0] = 0;
    for (int64_t row = 0; row < count; ++row) {
        const int64_t* edge = edges.data() + row_splits[rows[row]];
        const int64_t length = row_splits[rows[row] + 1] - row_splits[rows[row]];
        int64_t done = 0;
        for (int64_t byte = 0; byte < row_bytes; ++byte)
            for (unsigned bits = boundaries[row * row_bytes + byte]; bits; bits &= bits - 1) {
                const int64_t end = 8 * byte + __builtin_ctz(bits) + 1;
                if (end >= length) break;
                to = copy_run(to, utf8, edge[done], edge[end]);
                *to++ = ' ';
                done = end;
            }
        to = copy_run(to, utf8, edge[done], edge[length]);
        start[row + 1] = to - begin;
    }
    if (PyByteArray_Resize(text.object, to - begin)) return nullptr;
    return PyTuple_Pack(2, text.object, starts.object);
}

// With at least `count` digits, which is 1 or 2.
char* write_digits(char* to, uint64_t number, int count) {
    for (uint64_t rest = number / (count == 1 ? 10 : 100); rest; rest /= 10) ++count;
    for (int digit = count; digit--; number /= 10) to[digit] = '0' + number % 10;
    return to + count;
}

PyObject* decimals(PyObject*, PyObject* arguments) {
    constexpr int64_t MILLION = 1000000, MOST_BYTES = 40;
    View<double> values;
    View<int64_t> exponents;
    if (!PyArg_ParseTuple(arguments, "y*y*", &values.buffer, &exponents.buffer)) return nullptr;
    Owned text = array_of<char>(MOST_BYTES * values.size()), starts = array_of<int64_t>(values.size() + 1);
    if (!text.object || !starts.object) return nullptr;
    char *const begin = text.data<char>(), *to = begin;
    int64_t* start = starts.data<int64_t>();
    start[0] = 0;
    for (int64_t row = 0; row < values.size(); ++row) {
        const uint64_t millionths = __builtin_llrint(__builtin_fabs(values[row]) * MILLION);
        if (__builtin_signbit(values[row])) *to++ = '-';
        to = write_digits(to, millionths / MILLION, 1);
        char* point = to;
        uint32_t fraction = millionths % MILLION;
        for (int digit = 6; digit; --digit, fraction /= 10) point[digit] = '0' + fraction % 10;
        *point = '.';
        to += 7;
        if (exponents[row]) {
            *to++ = 'e', *to++ = '-';
            to = write_digits(to, -exponents[row], 2);
        }
        start[row + 1] = to - begin;
    }
    if (PyByteArray_Resize(text.object, to - begin)) return nullptr;
    return PyTuple_Pack(2, text.object, starts.object);
}

// The strings of these rows, as a new (utf8, starts).
PyObject* take(PyObject*, PyObject* arguments) {
    View<char> utf8;
    View<int64_t> starts, rows;
    if (!PyArg_ParseTuple(arguments, "y*y*y*", &utf8.buffer, &starts.buffer, &rows.buffer) ||
        !runs_fit(starts, utf8.size()))
        return nullptr;
    Owned taken_starts = array_of<int64_t>(rows.size() + 1);
    if (!taken_starts.object) return nullptr;
    int64_t* const ends = taken_starts.data<int64_t>();
    ends[0] = 0;
    for (int64_t i = 0; i < rows.size(); ++i) {
        if (rows[i] < 0 || rows[i] >= starts.size() - 1) return PyErr_Format(PyExc_IndexError, "there is no such row");
        ends[i + 1] = ends[i] + starts[rows[i] + 1] - starts[rows[i]];
    }
    const int64_t size = ends[rows.size()];
    Owned text = array_of<char>(size + SLACK);
    if (!text.object) return nullptr;
    char* to = text.data<char>();
    for (int64_t i = 0; i < rows.size(); ++i) to = copy_run(to, utf8, starts[rows[i]], starts[rows[i] + 1]);
    if (PyByteArray_Resize(text.object, size)) return nullptr;
    return PyTuple_Pack(2, text.object, taken_starts.object);
}

// From a list of columns, each a (utf8, starts).
PyObject* tab_separated(PyObject*, PyObject* list) {
    constexpr int64_t MAX_COLUMNS = 8;
    View<char> texts[MAX_COLUMNS];
    View<int64_t> starts[MAX_COLUMNS];
    const int64_t columns = PyList_Size(list);
    if (columns < 1 || columns > MAX_COLUMNS) return PyErr_Format(PyExc_ValueError, "there must be 1 to 8 columns");
    int64_t room = SLACK;
    for (int64_t column = 0; column < columns; ++column) {
        if (!PyArg_ParseTuple(PyList_GetItem(list, column), "y*y*", &texts[column].buffer, &starts[column].buffer) ||
            !runs_fit(starts[column], texts[column].size()))
            return nullptr;
        if (starts[column].size() != starts[0].size())
            return PyErr_Format(PyExc_ValueError, "the columns differ in length");
        room += texts[column].size() + starts[column].size();
    }
    Owned lines = array_of<char>(room);
    if (!lines.object) return nullptr;
    char *const begin = lines.data<char>(), *to = begin;
    for (int64_t row = 0; row < starts[0].size() - 1; ++row)
        for (int64_t column = 0; column < columns; ++column) {
            to = copy_run(to, texts[column], starts[column][row], starts[column][row + 1]);
            *to++ = column + 1 < columns ? '\t' : '\n';
        }
    return PyByteArray_Resize(lines.object, to - begin) ? nullptr : Py_NewRef(lines.object);
}

PyMethodDef methods[] = {
    {"are_words", are_words, METH_O},
    {"take", take, METH_VARARGS},
    {"longest", longest, METH_O},
    {"flatten", flatten, METH_O},
    {"split", split, METH_VARARGS},
    {"group", group, METH_VARARGS},
    {"earliest", earliest, METH_VARARGS},
    {"with_spaces", with_spaces, METH_VARARGS},
    {"decimals", decimals, METH_VARARGS},
    {"tab_separated", tab_separated, METH_O},
    {},
};
PyModuleDef_Slot slots[] = {
#ifdef Py_GIL_DISABLED
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},  // the module has no state
#endif
    {},
};
PyModuleDef definition = {PyModuleDef_HEAD_INIT, "_strings", nullptr, 0, methods, slots};

}  // namespace

PyMODINIT_FUNC PyInit__strings() { return PyModuleDef_Init(&definition); }
