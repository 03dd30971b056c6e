/* The module ladle.formats.events._kernel. Its interface is described in _kernel.pyi. */

#include "decoding.h"

enum { KEY_IDS, OFFSETS, WEIGHTS, TIMES, CAPS, SOURCES, VALUE_STARTS, VALUE_STOPS, COLUMNS };
enum { BARE = -1 };

typedef struct {
    Spec spec;
    int64_t start, *cells;
    Py_ssize_t capacity, rows, tombstones, filtered;
    KeyTable keys;
    Shape shape;
} Scan;

/* Where a batch's records are in its source, and what they share. */
typedef struct {
    int64_t first, stop, count; /* The count of a bare value is BARE. */
    int64_t base_offset, last_offset_delta, base_timestamp, has_append_time;
} Layout;

typedef struct {
    const uint8_t *data;
    Py_ssize_t index;
    Layout layout;
} Batch;

/* Every function here returns false, or NULL, to give up on all the batches. If that is for an
 * error and not for what the batches hold, an exception is set. */

static bool parse_condition(PyObject *tuple, Condition *condition) {
    const char *text;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(tuple, "piiy#L", &condition->passes_if_empty, &condition->passing,
                          &condition->scale, &text, &size, &condition->time))
        return false;
    set_condition_text(condition, span_of(text, size));
    return true;
}

static bool parse_spec(PyObject *tuple, Spec *spec) {
    PyObject *fields, *conditions;
    int uses_record_key, needs_time, weighs_size;
    long long cap, latest, leeway, max_value, max_key;
    if (!PyArg_ParseTuple(tuple, "O!O!ipppdLLLLL", &PyTuple_Type, &fields, &PyTuple_Type,
                          &conditions, &spec->key_parts, &uses_record_key, &needs_time,
                          &weighs_size, &spec->default_weight, &cap, &latest, &leeway, &max_value,
                          &max_key))
        return false;
    if (PyTuple_Size(fields) > MAX_FIELDS || spec->key_parts < 0 ||
        PyTuple_Size(fields) - FIXED_FIELDS - PyTuple_Size(conditions) < spec->key_parts)
        return false;
    spec->fields = (int)PyTuple_Size(fields);
    spec->condition_count = (int)PyTuple_Size(conditions);
    for (int index = 0; index < spec->condition_count; index++)
        if (!parse_condition(PyTuple_GetItem(conditions, index), &spec->conditions[index]))
            return false;
    spec->weighs_size = weighs_size;
    spec->uses_record_key = uses_record_key;
    spec->needs_time = needs_time;
    spec->cap = cap;
    spec->latest = latest;
    spec->leeway = leeway;
    spec->max_value_bytes = max_value;
    spec->max_key_bytes = max_key;
    for (int field = 0; field < spec->fields; field++) {
        const char *header, *path;
        Py_ssize_t header_size, path_size;
        int optional;
        if (!PyArg_ParseTuple(PyTuple_GetItem(fields, field), "z#z#p", &header, &header_size, &path,
                              &path_size, &optional))
            return false;
        spec->headers[field] = span_of(header, header_size);
        spec->paths[field] = span_of(path, path_size);
        spec->optional[field] = optional;
        spec->reads_json |= path != NULL;
    }
    return true;
}

/* The caller's tuple keeps the source's bytes where they are. */
static bool parse_source(PyObject *source, const Layout *layouts, int64_t start, Batch *batch) {
    Py_buffer view;
    if (PyObject_GetBuffer(source, &view, PyBUF_SIMPLE)) return false;
    int64_t size = view.len;
    batch->data = view.buf;
    PyBuffer_Release(&view);
    Layout bare = {.stop = size, .count = BARE, .base_offset = start + batch->index,
                   .base_timestamp = -1};
    Layout layout = batch->layout = layouts ? layouts[batch->index] : bare;
    return 0 <= layout.first && layout.first <= layout.stop && layout.stop <= size;
}

static bool add_row(Scan *scan, const Batch *batch, const Record *record, Py_ssize_t position) {
    Py_ssize_t row = scan->rows++, stride = scan->capacity;
    if (row >= stride) return false;
    int64_t *cells = scan->cells + row, timestamp = batch->layout.base_timestamp;
    cells[OFFSETS * stride] = batch->layout.base_offset + record->offset_delta;
    cells[SOURCES * stride] = batch->index;
    cells[VALUE_STARTS * stride] = record->value.at - batch->data;
    cells[VALUE_STOPS * stride] = record->value.end - batch->data;
    Event event;
    Verdict verdict = UNSURE;
    if (!__builtin_add_overflow(timestamp, batch->layout.has_append_time ? 0 : record->time_delta,
                                &timestamp))
        verdict = read_event(&scan->spec, &scan->shape, &scan->keys, record, timestamp, &event);
    if (verdict == FAILS) {
        scan->rows--;
        scan->filtered++;
        return true;
    }
    if (verdict == UNSURE) {
        cells[KEY_IDS * stride] = UNSURE;
        cells[TIMES * stride] = position;
        return true;
    }
    cells[KEY_IDS * stride] = keys_number(&scan->keys, event.key);
    memcpy(&cells[WEIGHTS * stride], &event.weight, sizeof event.weight);
    cells[TIMES * stride] = event.time;
    cells[CAPS * stride] = event.cap;
    return true;
}

static bool scan_records(Scan *scan, const Batch *batch) {
    Span body = {batch->data + batch->layout.first, batch->data + batch->layout.stop};
    if (batch->layout.count == BARE) return add_row(scan, batch, &(Record){.value = body}, 0);
    for (Py_ssize_t left = batch->layout.count; left > 0; left--) {
        Record record;
        Py_ssize_t position = body.at - batch->data;
        if (!next_record(&body, &record) || record.offset_delta < 0 ||
            record.offset_delta > batch->layout.last_offset_delta)
            return false;
        if (batch->layout.base_offset + record.offset_delta < scan->start) continue;
        if (!record.value.at) scan->tombstones++;
        else if (!add_row(scan, batch, &record, position)) return false;
    }
    return !length(body);
}

static PyObject *key_of(Span raw, PyObject *spell_key) {
    const char *text = raw.at ? (const char *)raw.at : "";
    Py_ssize_t size = length(raw);
    if (size < 7 || memcmp(text, "base64:", 7)) {
        PyObject *key = PyUnicode_DecodeUTF8(text, size, NULL);
        if (key || !PyErr_ExceptionMatches(PyExc_UnicodeDecodeError)) return key;
        PyErr_Clear();
    }
    return PyObject_CallFunction(spell_key, "y#", text, size);
}

static PyObject *list_keys(const KeyTable *table, PyObject *spell_key) {
    PyObject *keys = PyList_New(table->count);
    for (size_t id = 0; keys && id < table->count; id++) {
        PyObject *key = key_of(table->keys[id], spell_key);
        if (key) PyList_SetItem(keys, id, key);
        else Py_CLEAR(keys);
    }
    return keys;
}

static PyObject *scan_sources(Scan *scan, PyObject *sources, const Layout *layouts, uint64_t seed,
                              PyObject *spell_key) {
    Py_ssize_t count = PyTuple_Size(sources);
    if (!keys_open(&scan->keys, scan->capacity, seed, scan->spec.key_parts))
        return PyErr_NoMemory();
    Batch *batches = PyMem_Calloc(count, sizeof *batches);
    if (!batches) return PyErr_NoMemory();
    bool is_sure = true;
    for (Py_ssize_t index = 0; is_sure && index < count; index++) {
        batches[index].index = index;
        PyObject *source = PyTuple_GetItem(sources, index);
        is_sure = parse_source(source, layouts, scan->start, &batches[index]);
    }
    Py_BEGIN_ALLOW_THREADS
    for (Py_ssize_t index = 0; is_sure && index < count; index++)
        is_sure = scan_records(scan, &batches[index]);
    Py_END_ALLOW_THREADS
    PyMem_Free(batches);
    if (!is_sure) return NULL;
    return Py_BuildValue("nnnN", scan->rows, scan->tombstones, scan->filtered,
                         list_keys(&scan->keys, spell_key));
}

static PyObject *fill_columns(PyObject *Py_UNUSED(module), PyObject *args) {
    Py_buffer columns, layouts;
    PyObject *sources, *spec, *spell_key, *result = NULL;
    long long start;
    unsigned long long seed;
    if (!PyArg_ParseTuple(args, "w*O!z*LOKO", &columns, &PyTuple_Type, &sources, &layouts, &start,
                          &spec, &seed, &spell_key))
        return NULL;
    Scan scan = {.start = start, .cells = columns.buf};
    scan.capacity = columns.len / sizeof *scan.cells / COLUMNS;
    if (layouts.buf && layouts.len != PyTuple_Size(sources) * (Py_ssize_t)sizeof(Layout))
        PyErr_SetString(PyExc_ValueError, "each source must have a layout");
    else if (parse_spec(spec, &scan.spec))
        result = scan_sources(&scan, sources, layouts.buf, seed, spell_key);
    keys_close(&scan.keys);
    PyBuffer_Release(&columns);
    PyBuffer_Release(&layouts);
    return result || PyErr_Occurred() ? result : Py_NewRef(Py_None);
}

static PyObject *check_line(PyObject *Py_UNUSED(module), PyObject *value) {
    char *text;
    Py_ssize_t size;
    if (PyBytes_AsStringAndSize(value, &text, &size)) return NULL;
    return PyBool_FromLong(is_strict_line(span_of(text, size)));
}

static PyObject *passes_shortcut(PyObject *Py_UNUSED(module), PyObject *args) {
    PyObject *shortcut;
    const char *text;
    Py_ssize_t size;
    Condition condition;
    if (!PyArg_ParseTuple(args, "O!y#", &PyTuple_Type, &shortcut, &text, &size) ||
        !parse_condition(shortcut, &condition))
        return NULL;
    Verdict verdict = test_condition(&condition, span_of(text, size));
    return verdict == UNSURE ? Py_NewRef(Py_None) : PyBool_FromLong(verdict == PASSES);
}

static bool parse_frames(PyObject *list, Frames *frames) {
    for (; frames->count < Py_MIN(PyList_Size(list), MAX_FRAMES); frames->count++) {
        Frame *frame = &frames->known[frames->count];
        const char *start, *outline;
        Py_ssize_t size, outline_size;
        if (!PyArg_ParseTuple(PyList_GetItem(list, frames->count), "y#y#L", &start, &size, &outline,
                              &outline_size, &frame->index))
            return false;
        frame->start = span_of(start, size);
        frame->outline = (const Node *)outline;
    }
    return !PyErr_Occurred();
}

static PyObject *copy_usual_records(PyObject *Py_UNUSED(module), PyObject *args) {
    enum { WORTH_THE_LOCK = 1 << 14 }; /* To get it back takes longer than to copy fewer bytes. */
    Py_buffer data, out, origins;
    Py_ssize_t start, stop, count, row;
    PyObject *values, *keys, *result = NULL;
    Copying copying = {0};
    if (!PyArg_ParseTuple(args, "(y*nnn)(LLLL)OOLw*(w*n)", &data, &start, &stop, &count,
                          &copying.batch, &copying.base_offset, &copying.last_offset_delta,
                          &copying.first_offset, &values, &keys, &copying.limit, &out, &origins,
                          &row))
        return NULL;
    copying.reads_keys = keys != Py_None;
    if (start < 0 || stop < start || stop > data.len || row < 0 || count < 0 ||
        row + count > origins.len / (Py_ssize_t)sizeof(Origin)) {
        PyErr_SetString(PyExc_ValueError, "the records or their origins are out of bounds");
    } else if (parse_frames(values, &copying.values) &&
               (!copying.reads_keys || parse_frames(keys, &copying.keys))) {
        Origin *first = copying.origin = (Origin *)origins.buf + row;
        copying.origins_end = first + count;
        copying.data = data.buf;
        copying.records = (Span){copying.data + start, copying.data + stop};
        copying.out = (Out){.at = out.buf, .end = (uint8_t *)out.buf + out.len};
        PyThreadState *thread = stop - start > WORTH_THE_LOCK ? PyEval_SaveThread() : NULL;
        copy_records(&copying);
        if (thread) PyEval_RestoreThread(thread);
        result = Py_BuildValue("nnn", copying.origin - first, copying.records.at - copying.data,
                               copying.out.at - (uint8_t *)out.buf);
    }
    PyBuffer_Release(&data);
    PyBuffer_Release(&out);
    PyBuffer_Release(&origins);
    return result;
}

static PyMethodDef functions[] = {
    {"copy_records", copy_usual_records, METH_VARARGS, NULL},
    {"fill_columns", fill_columns, METH_VARARGS, NULL},
    {"is_strict_line", check_line, METH_O, NULL},
    {"passes_shortcut", passes_shortcut, METH_VARARGS, NULL},
    {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_kernel", .m_methods = functions};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModuleDef_Init(&module); }
