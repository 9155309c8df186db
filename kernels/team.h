// The cooperative shape of a kernel. A team shares an item and some scratch memory, and can synchronise, vote, reduce,
// scan and sort. On a GPU it is a block. On a CPU it has one member, so FOR_MEMBERS is a plain loop.
//
//     KERNEL(name, TEAM(128), ...) {
//         Scratch scratch = TEAM_SCRATCH;
//         FOR_TEAMS(item) { FOR_MEMBERS(i, count) ...; team_sync(); ... }
//     }
//
// Every member must reach each call of a team_ function, and every lane of a warp each shuffle and ballot.
constexpr int PARTIALS_BYTES = 256;      // at the start of a block's shared memory: a number for each warp
constexpr int MAX_SHARED_BYTES = 48896;  // the rest of the 48 KiB that every GPU gives a block

// The launcher supplies these two. Scratch that shared memory cannot hold is `spilled` to global memory.
#define TEAM(members) u8* spilled, i64 scratch_bytes

// Hands out arrays, each padded to 8 bytes. `scratch_size` in backends/kernels.py adds them up in the same way.
struct Scratch {
    u8* next;

    template <class T> METHOD T* take(i64 count) {
        T* array = (T*)next;
        next += (count * sizeof(T) + 7) / 8 * 8;
        return array;
    }
};

#ifdef __CUDACC__

constexpr int WARP = 32;
constexpr u32 WHOLE_WARP = 0xFFFFFFFFu;

#ifdef __CUDA_ARCH__  // else the tests' rig supplies it
INLINE u8* shared_memory() {
    extern __shared__ u64 block_memory[];
    return (u8*)block_memory;
}
#endif

// The compiler knows that the first is shared memory, and reads it by quicker instructions.
#define SHARED_SCRATCH Scratch{shared_memory() + PARTIALS_BYTES}
#define TEAM_SCRATCH (scratch_bytes > MAX_SHARED_BYTES ? Scratch{spilled + blockIdx.x * scratch_bytes} : SHARED_SCRATCH)
// The barrier keeps one item's scratch from the next.
#define FOR_TEAMS(item) for (i64 item = first_item + blockIdx.x; item < end_item; item += gridDim.x, team_sync())

INLINE int member() { return threadIdx.x; }
INLINE int team_size() { return blockDim.x; }
INLINE void team_sync() { __syncthreads(); }
INLINE bool team_any(bool vote) { return __syncthreads_or(vote); }

INLINE int warp_lane() { return threadIdx.x % WARP; }
INLINE u32 ballot(bool vote) { return __ballot_sync(WHOLE_WARP, vote); }
template <class T> INLINE T shuffle(T value, int from_lane) { return __shfl_sync(WHOLE_WARP, value, from_lane); }

// Every member gets the result.
template <class T, class Combine> INLINE T team_reduce(T value, Combine combine) {
    for (int apart = WARP / 2; apart; apart /= 2) value = combine(value, shuffle(value, warp_lane() ^ apart));
    T* partials = (T*)shared_memory();
    if (!warp_lane()) partials[member() / WARP] = value;
    team_sync();
    value = partials[0];
    for (int warp = 1; warp < team_size() / WARP; ++warp) value = combine(value, partials[warp]);
    team_sync();
    return value;
}

// The sum over the lanes of its warp up to this one.
template <class T> INLINE T warp_inclusive_sum(T sum) {
    for (int apart = 1; apart < WARP; apart *= 2) {
        const T earlier = shuffle(sum, greater(warp_lane() - apart, 0));
        if (warp_lane() >= apart) sum += earlier;
    }
    return sum;
}

// The sum over the members before this one.
template <class T> INLINE T team_exclusive_sum(T value) {
    T sum = warp_inclusive_sum(value);
    T* partials = (T*)shared_memory();
    if (warp_lane() == WARP - 1) partials[member() / WARP] = sum;
    team_sync();
    for (int warp = 0; warp < member() / WARP; ++warp) sum += partials[warp];
    team_sync();
    return sum - value;
}

#else

#define SHARED_SCRATCH Scratch{spilled}
#define TEAM_SCRATCH Scratch{spilled}
#define FOR_TEAMS(item) FOR_EACH(item)

INLINE int member() { return 0; }
INLINE int team_size() { return 1; }
INLINE void team_sync() {}
INLINE bool team_any(bool vote) { return vote; }
template <class T, class Combine> INLINE T team_reduce(T value, Combine) { return value; }
template <class T> INLINE T team_exclusive_sum(T) { return 0; }

#endif

#define FOR_MEMBERS(i, count) for (int i = member(); i < (count); i += team_size())

INLINE bool is_leader() { return member() == 0; }
template <class T> INLINE T team_sum(T value) { return team_reduce(value, [](T a, T b) { return a + b; }); }
template <class T> INLINE T team_max(T value) { return team_reduce(value, [](T a, T b) { return greater(a, b); }); }

// The first of `count` places that is not before some point. `is_before` is true up to that, and false from there.
template <class Index, class Test> INLINE Index partition_point(Index count, Test is_before) {
    if (!count) return 0;
    Index first = 0;
    for (; count > 1; count -= count / 2) first += is_before(first + count / 2 - 1) ? count / 2 : 0;
    return first + is_before(first);
}

// The two functions below begin and end with a barrier.

// An inclusive prefix sum, in place.
template <class T> INLINE void team_scan(T* values, int count) {
    const int share = (count + team_size() - 1) / team_size();
    const int first = lesser(member() * share, count), end = lesser(first + share, count);
    team_sync();
    T own = 0;
    for (int i = first; i < end; ++i) own += values[i];
    T sum = team_exclusive_sum(own);
    for (int i = first; i < end; ++i) values[i] = sum += values[i];
    team_sync();
}

// Merges each two sorted runs of `width`.
template <class T, class Less> INLINE void merge_runs(const T* from, T* to, int count, int width, Less less) {
#ifdef __CUDACC__
    FOR_MEMBERS(i, count) {  // each value finds its rank in the other run
        const int own = i & -width, other = lesser(own ^ width, count);
        const T value = from[i];
        auto goes_first = [&](int at) {
            return own < other ? less(from[other + at], value) : !less(value, from[other + at]);
        };
        to[lesser(own, other) + i - own + partition_point(lesser(width, count - other), goes_first)] = value;
    }
#else
    for (int first = 0; first < count; first += 2 * width) {
        const T *left = from + first, *middle = from + lesser(first + width, count);
        const T *right = middle, *end = from + lesser(first + 2 * width, count);
        if (right < end && less(*right, right[-1]))
            while (left < middle && right < end) {
                const bool takes_right = less(*right, *left);
                *to++ = *(takes_right ? right : left);
                right += takes_right;
                left += !takes_right;
            }
        while (left < middle) *to++ = *left++;
        while (right < end) *to++ = *right++;
    }
#endif
}

// A stable merge sort. It gives whichever of the two arrays has the result.
template <class T, class Less> INLINE T* team_sort(T* values, T* spare, int count, Less less) {
    team_sync();
    for (int width = 1; width < count; width *= 2) {
        merge_runs(values, spare, count, width, less);
        exchange(values, spare);
        team_sync();
    }
    return values;
}
