// Which thread is running, and with COUNT_STEPS how often each one enters each basic block.
#include <cstdint>
#include <cstdlib>

#ifdef COUNT_STEPS
#define UNCOUNTED __attribute__((no_sanitize_coverage))
#else
#define UNCOUNTED
#endif
// The rig's own state is no part of the kernel under test.
#define UNCHECKED UNCOUNTED __attribute__((no_sanitize("address", "thread", "undefined")))

struct Launch {
    void (*body)(void**);
    void** values;
    unsigned grid, block, shared_bytes;
};

struct Place { unsigned thread, block, threads, blocks; };
static thread_local Place place;

struct Index { unsigned x; };
UNCHECKED static inline Place here() { return place; }
#define threadIdx (Index{here().thread})
#define blockIdx (Index{here().block})
#define blockDim (Index{here().threads})
#define gridDim (Index{here().blocks})

#ifdef COUNT_STEPS

// A warp enters a basic block at least as often as its busiest lane does. So `warp_steps` is a lower bound, and the
// efficiency, thread_steps / (32 * warp_steps), an upper one.
constexpr int SITES = 1 << 13, SAMPLED_BLOCKS = 97, MOST_THREADS = 256;
static uintptr_t sites[SITES];
static unsigned visits[SITES][MOST_THREADS];
static double weight;  // how many blocks this one stands for; 0 if it is not sampled
static double thread_steps, warp_steps;

extern "C" UNCOUNTED __attribute__((visibility("hidden"))) void __sanitizer_cov_trace_pc() {
    if (!weight) return;
    const uintptr_t site = (uintptr_t)__builtin_return_address(0);
    unsigned slot = site % SITES;
    while (sites[slot] && sites[slot] != site) slot = (slot + 1) % SITES;
    sites[slot] = site;
    ++visits[slot][place.thread];
}

UNCOUNTED static void begin_counting(unsigned block, unsigned blocks) {
    const unsigned stride = blocks / SAMPLED_BLOCKS + 1;
    weight = (block * 2654435761u >> 8) % stride ? 0 : stride;  // hashed, so as not to fall in step with a table's rows
}

UNCOUNTED static void end_counting(unsigned threads) {
    for (int slot = 0; weight && slot < SITES; ++slot) {
        for (unsigned warp = 0; sites[slot] && warp < threads; warp += 32) {
            unsigned most = 0;
            for (unsigned lane = 0; lane < 32; ++lane) {
                unsigned& count = visits[slot][warp + lane];
                thread_steps += weight * count;
                most = count > most ? count : most;
                count = 0;
            }
            warp_steps += weight * most;
        }
        sites[slot] = 0;
    }
    weight = 0;
}

extern "C" UNCOUNTED void take_steps(double* out) {
    out[0] = thread_steps, out[1] = warp_steps;
    thread_steps = warp_steps = 0;
}

#else

static void begin_counting(unsigned, unsigned) {}
static void end_counting(unsigned) {}

#endif
