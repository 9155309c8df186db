// The extension module of the native backend. Python calls its kernels through ctypes.
#define Py_LIMITED_API 0x030B0000
#include <Python.h>

#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "all.h"

extern "C" int has_avx2() {
#if defined(__x86_64__)
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
#else
    return 0;
#endif
}

extern "C" unsigned source_digest() { return SOURCE_DIGEST; }

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "kernels", nullptr, 0};

PyMODINIT_FUNC MODULE_INIT() { return PyModuleDef_Init(&definition); }
