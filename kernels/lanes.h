// What lets one kernel body serve a CPU and a GPU: its entry point, its loop over items, and SIMD lanes. `Lanes<T>`
// holds one T for each of several words on a CPU. A GPU thread is the case of one lane.
typedef unsigned char u8;
typedef unsigned short u16;
typedef unsigned int u32;
typedef unsigned long long u64;
typedef short i16;
typedef int i32;
typedef long long i64;
typedef float f32;
typedef double f64;

#ifdef __CUDACC__

#define INLINE __device__ inline
#define RARE __device__ inline
#define APART __device__ __noinline__
#define APART_ON_CPU INLINE  // a GPU would pass its structs on the stack
#define METHOD __device__
#define METHOD_APART_ON_CPU METHOD
#define UNROLLED _Pragma("unroll")
#define ROLLED _Pragma("unroll 1")
#define FOR_LANES(T, i) for (int i = 0; i < 1; ++i)
// A launch takes the items from `first_item` up to `end_item`, so that long work can be split into several.
#define ITEM_RANGE i64 items, i64 first_item, i64 end_item
#define KERNEL(name, ...) extern "C" __global__ void name(ITEM_RANGE, __VA_ARGS__)
#define IDLE_KERNEL(name, ...) template <int = 0> __device__ void name(ITEM_RANGE, __VA_ARGS__)  // is not compiled
#define OWN_SLOT(item) (item)  // which of some scratch areas an item may use
#define FOR_EACH(item)                                                                       \
    for (i64 item = first_item + (i64)blockIdx.x * blockDim.x + threadIdx.x; item < end_item; \
         item += (i64)gridDim.x * blockDim.x)

template <class T> using Lanes = T;
template <class T> INLINE T lane(T lanes, int) { return lanes; }
template <class T> INLINE T mask_of(bool condition) { return condition ? T(~T(0)) : T(0); }
template <class T> INLINE u32 set_lanes(T lanes) { return lanes != 0; }
template <class At> INLINE u64 lanes_of(At at) { return at(0); }
INLINE u32 lane_bits(u32 mask) { return mask & 1; }
INLINE u32 nonzero_limbs(u64 limb) { return limb != 0; }
template <class T> INLINE T load(const T* from) { return *from; }
template <class T> INLINE void store(T* to, T lanes) { *to = lanes; }
INLINE int count_ones(u64 bits) { return __popcll(bits); }
INLINE int lowest_one(u64 bits) { return __ffsll(bits) - 1; }
INLINE u32 float_bits(f32 value) { return __float_as_uint(value); }
INLINE f32 bits_float(u32 bits) { return __uint_as_float(bits); }
INLINE f32 square_root(f32 value) { return sqrtf(value); }
INLINE void atomic_or(u64* target, u64 bits) { atomicOr(target, bits); }
INLINE void atomic_add(f64* target, f64 value) {
#if defined(__CUDA_ARCH__) && __CUDA_ARCH__ < 600  // Maxwell has no atomicAdd for doubles
    u64 seen = __double_as_longlong(*target), expected;
    do {
        expected = seen;
        seen = atomicCAS((u64*)target, expected, __double_as_longlong(__longlong_as_double(expected) + value));
    } while (seen != expected);
#else
    atomicAdd(target, value);
#endif
}
INLINE void atomic_add(i64* target, i64 value) { atomicAdd((u64*)target, u64(value)); }
INLINE u64 atomic_take(u64* counter) { return atomicAdd(counter, 1ull); }
INLINE u32 atomic_claim(u32* cell, u32 value) { return atomicCAS(cell, 0u, value); }  // if it is 0; gives what it was
INLINE bool any_bit(u64 bits) { return bits != 0; }
INLINE void prefetch(const void*) {}

#else

#define INLINE static inline __attribute__((always_inline))
#define RARE static __attribute__((noinline))
#define APART static __attribute__((noinline, flatten))  // compiled once, and not into each caller
#define APART_ON_CPU APART
#define METHOD __attribute__((always_inline))
#define METHOD_APART_ON_CPU __attribute__((noinline, flatten))
#ifdef __SANITIZE_ADDRESS__
#define UNROLLED  // with a check at each access, unrolled code takes minutes to compile
#else
#define UNROLLED _Pragma("GCC unroll 8")
#endif
#define ROLLED _Pragma("GCC unroll 1")
#define memcpy __builtin_memcpy
#define exp __builtin_exp
#define log __builtin_log
#define log2 __builtin_log2
#define rint __builtin_rint
// Left rolled, the loop becomes vector code; unrolled first, it stays scalar.
#define FOR_LANES(T, i) _Pragma("GCC unroll 1") for (int i = 0; i < LANE_COUNT<T>; ++i)
#ifdef _WIN32
#define EXPORTED extern "C" __declspec(dllexport)
#else
#define EXPORTED extern "C"
#endif
#define KERNEL(name, ...) EXPORTED void name(i64 items, __VA_ARGS__)
#define OWN_SLOT(item) 0
#define FOR_EACH(item) for (i64 item = 0; item < items; ++item)

#ifdef __AVX2__
constexpr int LANE_BYTES = 32;
#else
constexpr int LANE_BYTES = 16;
#endif
template <class T> struct Vector { typedef T type __attribute__((vector_size(LANE_BYTES))); };
template <class T> using Lanes = typename Vector<T>::type;
template <class T> INLINE T lane(Lanes<T> lanes, int which) { return lanes[which]; }
template <class T, class Condition> INLINE Lanes<T> mask_of(Condition condition) { return (Lanes<T>)condition; }

// Bit `sizeof(T) * i` says whether lane i is not zero.
template <class T> INLINE u32 set_lanes(Lanes<T> lanes) {
    u32 found = 0;
#ifdef __AVX2__
    found = ~__builtin_ia32_pmovmskb256((Lanes<char>)(lanes == 0)) & (0xFFFFFFFFu / ((1u << sizeof(T)) - 1));
#else
    for (u32 i = 0; i < LANE_BYTES / sizeof(T); ++i) found |= u32(lanes[i] != 0) << (i * sizeof(T));
#endif
    return found;
}

template <class At> INLINE Lanes<u64> lanes_of(At at) {
#ifdef __AVX2__
    return Lanes<u64>{at(0), at(1), at(2), at(3)};
#else
    return Lanes<u64>{at(0), at(1)};
#endif
}

// Bit i says whether lane i of a mask is set.
INLINE u32 lane_bits(Lanes<u32> mask) {
#ifdef __AVX2__
    return __builtin_ia32_movmskps256((Lanes<f32>)mask);
#else
    return (mask[0] & 1) | (mask[1] & 2) | (mask[2] & 4) | (mask[3] & 8);
#endif
}

// Bit i says whether limb i is not zero.
INLINE u32 nonzero_limbs(Lanes<u64> limbs) {
#ifdef __AVX2__
    return __builtin_ia32_movmskpd256((Lanes<f64>)(limbs != 0));
#else
    return (limbs[0] != 0) | (limbs[1] != 0) << 1;
#endif
}

template <class T> INLINE Lanes<T> load(const T* from) {
    Lanes<T> lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}
template <class T> INLINE void store(T* to, Lanes<T> lanes) { memcpy(to, &lanes, sizeof lanes); }
INLINE int count_ones(u64 bits) { return __builtin_popcountll(bits); }
INLINE int lowest_one(u64 bits) { return __builtin_ctzll(bits); }
INLINE u32 float_bits(f32 value) {
    u32 bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}
INLINE f32 bits_float(u32 bits) {
    f32 value;
    memcpy(&value, &bits, sizeof value);
    return value;
}
INLINE f32 square_root(f32 value) { return __builtin_sqrtf(value); }
INLINE void atomic_or(u64* target, u64 bits) { *target |= bits; }  // one launch runs on one thread
INLINE void atomic_add(f64* target, f64 value) { *target += value; }
INLINE void atomic_add(i64* target, i64 value) { *target += value; }
INLINE u64 atomic_take(u64* counter) { return (*counter)++; }
INLINE u32 atomic_claim(u32* cell, u32 value) {
    const u32 held = *cell;
    *cell = held ? held : value;
    return held;
}
INLINE void prefetch(const void* address) { __builtin_prefetch(address); }

INLINE bool any_bit(Lanes<u64> bits) {
#ifdef __AVX2__
    return !__builtin_ia32_ptestz256((Lanes<i64>)bits, (Lanes<i64>)bits);
#else
    return bits[0] | bits[1];
#endif
}

#endif

// For a place where several threads may store the same value, which is no race.
#if defined(__SANITIZE_THREAD__)
template <class T> INLINE void store_equal(T* to, T value) { __atomic_store(to, &value, __ATOMIC_RELAXED); }
#else
template <class T> INLINE void store_equal(T* to, T value) { *to = value; }
#endif

INLINE f32 minus_infinity() { return bits_float(0xFF800000u); }  // NVRTC has no INFINITY

template <class T> constexpr int LANE_COUNT = sizeof(Lanes<T>) / sizeof(T);
template <class T> INLINE Lanes<T> spread(T value) { return Lanes<T>{} + value; }
template <class T> INLINE bool any_lane(Lanes<T> lanes) { return set_lanes<T>(lanes) != 0; }
template <class T> INLINE T lesser(T a, T b) { return a < b ? a : b; }
template <class T> INLINE T greater(T a, T b) { return a > b ? a : b; }
template <class T> INLINE void exchange(T& a, T& b) {
    const T first = a;
    a = b;
    b = first;
}

// Lanes laid out in memory, for a FOR_LANES loop to read.
template <class T> struct Stored {
    T at[LANE_COUNT<T>];
    METHOD Stored(Lanes<T> lanes) { memcpy(at, &lanes, sizeof at); }
};

template <class T> INLINE T greatest_lane(Lanes<T> lanes) {
    Stored<T> stored(lanes);
    T found = 0;
    FOR_LANES(T, i) found = greater(found, stored.at[i]);
    return found;
}

// `chosen` where the mask is set, and `other` elsewhere.
template <class T> INLINE Lanes<T> choose(Lanes<T> mask, Lanes<T> chosen, Lanes<T> other) {
    return (mask & chosen) | (~mask & other);
}

INLINE Lanes<i32> gather(const i32* table, Lanes<i32> places) {
    Stored<i32> found(places);
    FOR_LANES(i32, i) found.at[i] = table[found.at[i]];
    return load(found.at);
}

// The launcher counts the cells of a table. A thread takes one cell; a CPU takes `run` of a row at a time.
#ifdef __CUDACC__
#define FOR_CELLS(row, column, columns, run) \
    FOR_EACH(item) for (i64 row = item / (columns), column = item - row * (columns), once = 1; once; once = 0)
#else
#define FOR_CELLS(row, column, columns, run) \
    for (i64 row = 0; row * (columns) < items; ++row) for (i64 column = 0; column < (columns); column += (run))
#endif

#define FOR_SET_LANES(T, which, lanes)                                                          \
    for (u32 left_ = set_lanes<T>(lanes), which; left_ && (which = lowest_one(left_) / sizeof(T), true); \
         left_ &= left_ - 1)

// Where a symbol stands in each word of a group of columns, as one bit a position. A symbol is two digits, and
// each digit has its own row of masks: that keeps the table small for any alphabet.
template <class T> INLINE Lanes<T> positions_of(const i32* digits, const T* masks, i64 columns) {
    return load(masks + digits[0] * columns) & load(masks + digits[1] * columns);
}
