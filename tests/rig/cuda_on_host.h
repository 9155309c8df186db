// Enough of CUDA to run the real entry points on the host. Threads that never meet run one after another, or under
// ThreadSanitizer several side by side. A block that has shared memory runs as `teams_on_host.h` has it.
#include <math.h>

#include <cstring>
#include <thread>
#include <type_traits>
#include <utility>

#define __CUDACC__
#define __device__
#define __global__
#define __noinline__

static int __popcll(unsigned long long bits) { return __builtin_popcountll(bits); }
static int __ffsll(long long bits) { return __builtin_ffsll(bits); }
static unsigned __float_as_uint(float value) { unsigned bits; std::memcpy(&bits, &value, 4); return bits; }
static float __uint_as_float(unsigned bits) { float value; std::memcpy(&value, &bits, 4); return value; }
static void atomicOr(unsigned long long* target, unsigned long long bits) { __atomic_fetch_or(target, bits, __ATOMIC_RELAXED); }
static unsigned long long atomicAdd(unsigned long long* target, unsigned long long value) {
    return __atomic_fetch_add(target, value, __ATOMIC_RELAXED);
}
static unsigned atomicCAS(unsigned* target, unsigned expected, unsigned value) {
    __atomic_compare_exchange_n(target, &expected, value, false, __ATOMIC_RELAXED, __ATOMIC_RELAXED);
    return expected;
}
static void atomicAdd(double* target, double value) {
    double seen, sum;
    __atomic_load(target, &seen, __ATOMIC_RELAXED);
    do sum = seen + value;
    while (!__atomic_compare_exchange(target, &seen, &sum, true, __ATOMIC_RELAXED, __ATOMIC_RELAXED));
}

// Three numbers an argument: whether it is a pointer, NumPy's letter for its kind, and its width.
template <class Argument> void describe(int*& out) {
    using Value = std::remove_cv_t<std::remove_pointer_t<Argument>>;
    *out++ = std::is_pointer_v<Argument>;
    *out++ = std::is_void_v<Value> ? 'V' : std::is_floating_point_v<Value> ? 'f' : std::is_signed_v<Value> ? 'i' : 'u';
    *out++ = sizeof(std::conditional_t<std::is_void_v<Value>, char, Value>);
}

template <class... Arguments> int signature(void (*)(Arguments...), int* out) {
    (describe<Arguments>(out), ...);
    return sizeof...(Arguments);
}

template <class... Arguments, std::size_t... places>
UNCOUNTED void call(void (*kernel)(Arguments...), void** values, std::index_sequence<places...>) {
    kernel(*static_cast<Arguments*>(values[places])...);
}

template <class... Arguments> UNCOUNTED void call(void (*kernel)(Arguments...), void** values) {
    call(kernel, values, std::index_sequence_for<Arguments...>{});
}

// Backwards, since a GPU promises no order.
UNCOUNTED static void run_share(Launch launch, unsigned share, unsigned shares) {
    for (unsigned block = launch.grid; block--;) {
        begin_counting(block, launch.grid);
        for (unsigned thread = launch.block; thread--;) {
            place = {thread, block, launch.block, launch.grid};
            if (thread % shares == share) launch.body(launch.values);
        }
        end_counting(launch.block);
    }
}

// Gives a message if the kernel has a fault.
UNCOUNTED static const char* run(Launch launch) {
    if (launch.shared_bytes) return run_teams(launch);
#ifdef __SANITIZE_THREAD__
    // Neighbours never share one.
    std::thread one(run_share, launch, 0, 3), two(run_share, launch, 1, 3), three(run_share, launch, 2, 3);
    one.join(), two.join(), three.join();
#else
    run_share(launch, 0, 1);
#endif
    return nullptr;
}

#define ENTRY(name)                                                                                          \
    extern "C" int signature_##name(int* out) { return signature(name, out); }                               \
    UNCOUNTED static void body_##name(void** values) { call(name, values); }                                 \
    extern "C" const char* run_##name(void** values, unsigned grid, unsigned block, unsigned shared_bytes) { \
        return run({body_##name, values, grid, block, shared_bytes});                                        \
    }
