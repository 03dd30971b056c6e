/* jumps.py in C. It must be compiled without fused multiply-adds, which would round otherwise. */

#include <Python.h>
#include <stdbool.h>

/* Both functions take the rates, an index, and then floats. */
static bool parse(PyObject *const *args, Py_ssize_t given, Py_buffer *rates, size_t *index,
                  double *floats, int count) {
    if (given != 2 + count) return PyErr_BadArgument();
    *index = PyLong_AsSize_t(args[1]);
    for (int each = 0; each < count && !PyErr_Occurred(); each++)
        floats[each] = PyFloat_AsDouble(args[2 + each]);
    return !PyErr_Occurred() && PyObject_GetBuffer(args[0], rates, PyBUF_SIMPLE) == 0;
}

static PyObject *add_below(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t given) {
    Py_buffer buffer;
    size_t index;
    double floats[2];
    if (!parse(args, given, &buffer, &index, floats, 2)) return NULL;
    const double *rates = buffer.buf, limit = floats[1];
    double total = floats[0];
    for (; index < buffer.len / sizeof *rates; index++) {
        if (total + rates[index] >= limit) break;
        total += rates[index];
    }
    PyBuffer_Release(&buffer);
    return Py_BuildValue("nd", index, total);
}

static PyObject *survive(PyObject *Py_UNUSED(module), PyObject *const *args, Py_ssize_t given) {
    Py_buffer buffer;
    size_t index;
    double floats[5];
    if (!parse(args, given, &buffer, &index, floats, 5)) return NULL;
    const double *rates = buffer.buf, limit = floats[1], hazard = floats[3], target = floats[4];
    double total = floats[0], survival = floats[2];
    for (; index < buffer.len / sizeof *rates; index++) {
        survival *= 1.0 - hazard * rates[index];
        if (survival <= target || total + rates[index] > limit) break;
        total += rates[index];
    }
    PyBuffer_Release(&buffer);
    return Py_BuildValue("ndd", index, total, survival);
}

static PyMethodDef functions[] = {
    {"add_below", (PyCFunction)(void *)add_below, METH_FASTCALL, NULL},
    {"survive", (PyCFunction)(void *)survive, METH_FASTCALL, NULL},
    {0},
};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "_jumps", .m_methods = functions};

PyMODINIT_FUNC PyInit__jumps(void) { return PyModuleDef_Init(&module); }
