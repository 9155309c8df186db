// Enough of CUDA to run the real entry points on the host: one thread after another, or under ThreadSanitizer
// several side by side.
#include <math.h>

#include <cstring>
#include <thread>
#include <type_traits>
#include <utility>

#define __CUDACC__
#define __device__
#define __global__
#define __noinline__

struct Index { unsigned x; };
static thread_local Index blockIdx, threadIdx, blockDim, gridDim;

static int __popcll(unsigned long long bits) { return __builtin_popcountll(bits); }
static int __ffsll(long long bits) { return __builtin_ffsll(bits); }
static unsigned __float_as_uint(float value) { unsigned bits; std::memcpy(&bits, &value, 4); return bits; }
static float __uint_as_float(unsigned bits) { float value; std::memcpy(&value, &bits, 4); return value; }
static void atomicOr(unsigned long long* target, unsigned long long bits) { __atomic_fetch_or(target, bits, __ATOMIC_RELAXED); }
static unsigned long long atomicAdd(unsigned long long* target, unsigned long long value) {
    return __atomic_fetch_add(target, value, __ATOMIC_RELAXED);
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

// Backwards, since a GPU promises no order.
template <class... Arguments, std::size_t... places>
void run(void (*kernel)(Arguments...), void** values, unsigned grid, unsigned block, std::index_sequence<places...>) {
    auto run_share = [&](unsigned share, unsigned shares) {
        gridDim.x = grid, blockDim.x = block;
        for (blockIdx.x = grid; blockIdx.x--;)
            for (threadIdx.x = block; threadIdx.x--;)
                if (threadIdx.x % shares == share) kernel(*static_cast<Arguments*>(values[places])...);
    };
#ifdef __SANITIZE_THREAD__
    std::thread one(run_share, 0, 3), two(run_share, 1, 3), three(run_share, 2, 3);  // neighbours never share one
    one.join(), two.join(), three.join();
#else
    run_share(0, 1);
#endif
}

template <class... Arguments> auto places_of(void (*)(Arguments...)) { return std::index_sequence_for<Arguments...>{}; }

#define ENTRY(name)                                                            \
    extern "C" int signature_##name(int* out) { return signature(name, out); } \
    extern "C" void run_##name(void** values, unsigned grid, unsigned block) { run(name, values, grid, block, places_of(name)); }
