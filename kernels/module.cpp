// The extension module of the native backend. Python calls its kernels through ctypes.
#include <Python.h>

#ifdef __x86_64__
#include <cpuid.h>
#endif
#ifdef __AVX2__
#include <immintrin.h>
#endif

#include "all.h"

// The processor is asked directly, since __builtin_cpu_supports finds nothing in a library that Zig built for Windows.
EXPORTED int has_avx2() {
#ifdef __x86_64__
    unsigned eax, ebx, ecx, edx;
    const unsigned basic = bit_OSXSAVE | bit_AVX | bit_POPCNT, extended = bit_AVX2 | bit_BMI, xmm_and_ymm = 6;
    if (!__get_cpuid(1, &eax, &ebx, &ecx, &edx) || (ecx & basic) != basic) return 0;
    __asm__ volatile("xgetbv" : "=a"(eax), "=d"(edx) : "c"(0));  // the registers that the system saves
    if ((eax & xmm_and_ymm) != xmm_and_ymm) return 0;
    return __get_cpuid_count(7, 0, &eax, &ebx, &ecx, &edx) && (ebx & extended) == extended;
#else
    return 0;
#endif
}

EXPORTED unsigned source_digest() { return SOURCE_DIGEST; }

static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "kernels", nullptr, 0};

PyMODINIT_FUNC MODULE_INIT() { return PyModuleDef_Init(&definition); }
