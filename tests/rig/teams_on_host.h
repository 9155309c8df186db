// A block's threads run together, as fibers, with real barriers, votes and shuffles.
//
// Each warp runs as far ahead as it can. To ThreadSanitizer every fiber is a thread, and only a barrier orders their
// accesses: a shuffle does not. Odd and even blocks have their own fibers, so it sees races between blocks too.
#include <sys/mman.h>
#include <ucontext.h>

#include <cstdio>

#ifdef __SANITIZE_THREAD__
#include <sanitizer/tsan_interface.h>
constexpr int CREWS = 2;
#else
static void __tsan_acquire(void*) {}
static void __tsan_release(void*) {}
constexpr int CREWS = 1;
#endif

constexpr int WARP_LANES = 32, MAX_MEMBERS = 1024, FIBER_STACK = 1 << 17;

enum Waiting { FOR_NOTHING, AT_BARRIER, AT_VOTING_BARRIER, AT_SHUFFLE, AT_BALLOT, FINISHED };

struct Fiber {
    void* registers[5];  // for __builtin_setjmp, which is quick, and which no sanitizer intercepts
    void* sanitizer_state;
    bool has_started;
    Waiting waiting;
    uint64_t offered, received;
    int from_lane;
};

struct Crew {
    Fiber fibers[MAX_MEMBERS];
    unsigned char* shared;
    char barriers[2], block_edges[2];  // only their addresses matter; two, so that one phase does not order the next
    unsigned phase, blocks;
};

static Crew crews[CREWS], *crew;
static Fiber scheduler, *running;
static Launch team_launch;
static char launch_begun, launch_ended;

static void fiber_main();

UNCHECKED __attribute__((noinline)) static void jump_to(Fiber* fiber) {
    if (fiber->has_started) __builtin_longjmp(fiber->registers, 1);
    fiber->has_started = true;
    static ucontext_t context;
    getcontext(&context);
    context.uc_stack.ss_sp = mmap(nullptr, FIBER_STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    context.uc_stack.ss_size = FIBER_STACK;
    makecontext(&context, fiber_main, 0);
    setcontext(&context);
}

UNCHECKED __attribute__((noinline)) static void switch_fibers(Fiber* from, Fiber* to) {
#ifdef __SANITIZE_THREAD__
    from->sanitizer_state = __tsan_get_current_fiber();
    if (!to->sanitizer_state) to->sanitizer_state = __tsan_create_fiber(0);
    __tsan_switch_to_fiber(to->sanitizer_state, __tsan_switch_to_fiber_no_sync);
#endif
    from->has_started = true;
    if (!__builtin_setjmp(from->registers)) jump_to(to);
}

UNCHECKED static uint64_t wait(Waiting where, uint64_t offered = 0, int from_lane = 0) {
    Fiber* self = running;
    if (!self) fputs("a kernel with no TEAM has a barrier, a vote or a shuffle\n", stderr), abort();
    self->waiting = where, self->offered = offered, self->from_lane = from_lane;
    switch_fibers(self, &scheduler);
    return self->received;
}

UNCHECKED static void fiber_main() {
    for (;;) {
        __tsan_acquire(&launch_begun);
        __tsan_acquire(&crew->block_edges[crew->blocks % 2]);  // the last block used the same shared memory
        team_launch.body(team_launch.values);
        __tsan_release(&crew->block_edges[(crew->blocks + 1) % 2]);
        __tsan_release(&launch_ended);
        wait(FINISHED);
    }
}

UNCHECKED static int barrier(Waiting kind, int vote) {
    char* address = crew ? &crew->barriers[crew->phase % 2] : nullptr;
    __tsan_release(address);
    const int any = wait(kind, vote != 0);
    __tsan_acquire(address);
    return any;
}

UNCHECKED static unsigned char* shared_memory() { return crew->shared; }
UNCHECKED static void __syncthreads() { barrier(AT_BARRIER, 0); }
UNCHECKED static int __syncthreads_or(int vote) { return barrier(AT_VOTING_BARRIER, vote); }
UNCHECKED static unsigned __ballot_sync(unsigned, int vote) { return wait(AT_BALLOT, vote != 0); }

template <class T> UNCHECKED T __shfl_sync(unsigned, T value, int from_lane) {
    union { uint64_t bits; T value; } cell = {0};
    cell.value = value;
    cell.bits = wait(AT_SHUFFLE, cell.bits, from_lane);
    return cell.value;
}

UNCHECKED static bool all_wait_alike(const Fiber* fibers, int count) {
    for (int i = 1; i < count; ++i)
        if (fibers[i].waiting != fibers[0].waiting) return false;
    return true;
}

// Until every lane is at a barrier or has finished.
UNCHECKED static const char* run_warp(unsigned first) {
    Fiber* lanes = crew->fibers + first;
    for (;;) {
        bool is_exchanging = false;
        uint64_t votes = 0;
        for (int lane = WARP_LANES; lane--;) {
            place.thread = first + lane;
            switch_fibers(&scheduler, running = lanes + lane);
            is_exchanging |= running->waiting == AT_SHUFFLE || running->waiting == AT_BALLOT;
            votes |= (running->offered & 1) << lane;
        }
        if (!is_exchanging) return nullptr;
        if (!all_wait_alike(lanes, WARP_LANES)) return "a divergent shuffle or ballot: some lanes of a warp miss it";
        for (Fiber* lane = lanes; lane < lanes + WARP_LANES; ++lane)
            lane->received = lane->waiting == AT_BALLOT ? votes : lanes[lane->from_lane & (WARP_LANES - 1)].offered;
    }
}

UNCHECKED static const char* run_block(unsigned threads) {
    for (;; ++crew->phase) {
        for (unsigned first = threads; first;)
            if (const char* fault = run_warp(first -= WARP_LANES)) return fault;
        if (!all_wait_alike(crew->fibers, threads)) return "a divergent barrier: some threads of a block miss it";
        if (crew->fibers[0].waiting == FINISHED) return nullptr;
        uint64_t any = 0;
        for (unsigned thread = 0; thread < threads; ++thread) any |= crew->fibers[thread].offered;
        for (unsigned thread = 0; thread < threads; ++thread) crew->fibers[thread].received = any;
    }
}

UNCHECKED static const char* run_teams(Launch launch) {
    if (launch.block % WARP_LANES) return "a team is not whole warps";
    team_launch = launch;
    for (Crew& each : crews) each.shared = (unsigned char*)malloc(launch.shared_bytes);
    __tsan_release(&launch_begun);
    const char* fault = nullptr;
    for (unsigned block = launch.grid; !fault && block--; ++crew->blocks) {
        crew = crews + block % CREWS;
        // A block finds garbage there. Volatile, since a call of memset would count as an access.
        for (unsigned at = 0; at < launch.shared_bytes / 8; ++at) ((volatile uint64_t*)crew->shared)[at] = 0x6B6B6B6B6B6B6B6B;
        place = {0, block, launch.block, launch.grid};
        begin_counting(block, launch.grid);
        fault = run_block(launch.block);
        end_counting(launch.block);
    }
    __tsan_acquire(&launch_ended);
    for (Crew& each : crews) {
        free(each.shared);
        for (int thread = 0; fault && thread < MAX_MEMBERS; ++thread) each.fibers[thread] = {};  // abandoned
    }
    running = nullptr;
    return fault;
}
