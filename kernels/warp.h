// For a team that is one warp, TEAM(32), and so needs no shared memory to share out uneven work. Every member must
// reach each call. On a CPU the team has one member, and these are plain loops and branches.
#ifdef __CUDACC__

template <class T> INLINE T from_member(T value, int owner) { return shuffle(value, owner); }

// Each member that has a value appends it to a list of `size`. All get the new size.
template <class T> INLINE int warp_append(T* list, int size, bool has_value, T value) {
    const u32 having = ballot(has_value);
    if (has_value) list[size + count_ones(having & ((1u << warp_lane()) - 1))] = value;
    return size + count_ones(having);
}

// The members that want to act do so one at a time, between barriers.
template <class Act> INLINE void warp_in_turn(bool wants_turn, Act act) {
    u32 waiting = ballot(wants_turn);
    for (team_sync(); waiting; waiting &= waiting - 1, team_sync())
        if (warp_lane() == lowest_one(waiting)) act();
}

// Each member owns `count` tasks. They are dealt out in order, one to a member, for as long as `take` gives true.
// It is called as take(has_task, owner, index among the owner's).
template <class Take> INLINE void warp_deal(int count, Take take) {
    const int end = warp_inclusive_sum(count);
    const int total = shuffle(end, WARP - 1);
    for (int first = 0; first < total; first += WARP) {
        const int task = lesser(first + warp_lane(), total - 1);
        int owner = 0;
        for (int step = WARP / 2; step; step /= 2) owner += shuffle(end, owner + step - 1) <= task ? step : 0;
        if (!take(first + warp_lane() < total, owner, task - shuffle(end - count, owner))) return;
    }
}

#else

template <class T> INLINE T from_member(T value, int) { return value; }

template <class T> INLINE int warp_append(T* list, int size, bool has_value, T value) {
    list[size] = value;
    return size + has_value;
}

template <class Act> INLINE void warp_in_turn(bool wants_turn, Act act) {
    if (wants_turn) act();
}

template <class Take> INLINE void warp_deal(int count, Take take) {
    for (int index = 0; index < count && take(true, 0, index); ++index) continue;
}

#endif
