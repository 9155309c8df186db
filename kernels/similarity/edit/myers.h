// Edit distance by the bit-vector algorithm of Myers (1999), with the term for transpositions of Hyyrö (2003). The
// corpus's words are the patterns, one to a lane. Names follow Hyyrö: VP and VN are the vertical deltas of +1 and -1,
// HP and HN the horizontal ones, D0 the diagonal zeros, and PM the pattern's match vector.
constexpr int MAX_LIMBS = 157;  // of 64 symbols, in a column word

INLINE f32 edit_score(i32 edits, i32 longer) {
    longer = greater(longer, 1);
    return f32(longer - edits) / f32(longer);
}

// A query's cutoffs, and a pair's ranking key or -1. similarity/measures/edit/ops/scores.py has the same in Python.
struct EditRanking {
    f32 score_cutoff;
    i32 distance_cutoff;
    bool by_distance;

    METHOD f32 of(i32 edits, i32 longer) const {
        const f32 score = edit_score(edits, longer);
        const f32 rank_key = by_distance ? 1 / f32(edits + 1) : score;
        return (score >= score_cutoff) & (edits <= distance_cutoff) ? rank_key : -1.0f;
    }

    // An upper bound on the distance of a pair that passes and reaches the cutoff.
    METHOD i32 max_distance(f32 cutoff, i32 longer) const {
        const f32 least = by_distance ? score_cutoff : greater(score_cutoff, cutoff);
        const i32 by_cutoff = by_distance && cutoff > 0 ? i32(1 / cutoff) : distance_cutoff;
        return lesser(i32((1.001f - least) * longer), lesser(by_cutoff, distance_cutoff));
    }
};

// How many bits each lane has set, in two sets of lanes together.
template <class T> INLINE Lanes<T> ones_by_lane(Lanes<T> some, Lanes<T> more) {
    constexpr T all = T(~T(0));
    auto by_nibble = [](Lanes<T> bits) {
        bits = bits - ((bits >> 1) & T(all / 3));
        return Lanes<T>((bits & T(all / 5)) + ((bits >> 2) & T(all / 5)));
    };
    Lanes<T> bits = by_nibble(some) + by_nibble(more);
    bits = (bits & T(all / 17)) + ((bits >> 4) & T(all / 17));
    for (int shift = 8; shift < 8 * (int)sizeof(T); shift *= 2) bits = bits + (bits >> shift);
    return bits & T(255);
}

// The carries from one limb to the next, in their lowest bit. The top row of the matrix always has HP set.
template <class T> struct Carries {
    Lanes<T> not_hp = {}, hn = {}, transposition = {};
};

// One limb of a column of the dynamic-programming matrix.
template <class T> struct EditColumn {
    Lanes<T> vp, vn;
    Lanes<T> last_d0, last_pm;  // for transpositions

    METHOD void start() {
        vp = spread(T(~T(0)));
        vn = last_d0 = last_pm = spread(T(0));
    }

    // Advance by one symbol of the row word, whose match vector is `pm`.
    template <bool TRANSPOSITIONS> METHOD Carries<T> advance(Lanes<T> pm, Carries<T> carries) {
        constexpr int TOP = 8 * sizeof(T) - 1;
        const Lanes<T> transposable = ~last_d0 & pm;
        const Lanes<T> seeds = pm | vn | carries.hn;
        Lanes<T> d0 = Lanes<T>(((seeds & vp) + vp) ^ vp) | seeds;
        if (TRANSPOSITIONS) d0 |= Lanes<T>((transposable + transposable) | carries.transposition) & last_pm;
        const Lanes<T> not_hp = ~vn & (d0 | vp), hn = d0 & vp;
        const Lanes<T> shifted_not_hp = (not_hp + not_hp) | carries.not_hp;
        vn = ~shifted_not_hp & d0;
        vp = (hn + hn) | carries.hn | (~d0 & shifted_not_hp);
        last_d0 = d0;
        last_pm = pm;
        return {Lanes<T>(not_hp >> TOP), Lanes<T>(hn >> TOP), Lanes<T>(transposable >> TOP)};
    }

    // The distance, plus the column word's length, less the row word's.
    METHOD Lanes<T> steps(Lanes<T> inside) const { return ones_by_lane<T>(vp & inside, ~vn & inside); }
};

struct EditRow {
    const i32* digits;
    i32 size;
    f32 cutoff;
    f32* rank_keys;  // its row of the tile
};

// The columns are sorted by length, so the last of a group is its longest.
template <class T>
INLINE void write_rank_keys(EditRanking rank_key, bool pruning, EditRow row, Lanes<T> steps, const i32* lengths,
                         const i32* places) {
    Stored<T> stored(steps);
    f32 found[LANE_COUNT<T>];
    auto edits = [&](int i) { return row.size + i32(stored.at[i]) - lengths[i]; };
    if (pruning) FOR_LANES(T, i) found[i] = rank_key.of(edits(i), greater(row.size, lengths[i]));
    else FOR_LANES(T, i) found[i] = edit_score(edits(i), greater(row.size, lengths[i]));
    for (int i = 0; i < LANE_COUNT<T>; ++i) store_equal(row.rank_keys + places[i], found[i]);  // padding repeats a word
}

// Each step waits on the last, so a CPU runs two groups of lanes side by side.
template <class T> constexpr int GROUPS = LANE_COUNT<T> > 1 ? 2 : 1;

template <bool TRANSPOSITIONS, class T>
INLINE void levenshtein_groups(EditRanking rank_key, bool pruning, EditRow row, const T* masks, i64 columns,
                               const i32* lengths, const i32* places) {
    constexpr int LANES = LANE_COUNT<T>;
    EditColumn<T> state[GROUPS<T>];
    for (int group = 0; group < GROUPS<T>; ++group) state[group].start();
    for (i32 i = 0; i < row.size; ++i)
        for (int group = 0; group < GROUPS<T>; ++group)
            state[group].template advance<TRANSPOSITIONS>(positions_of(row.digits + 2 * i, masks + group * LANES, columns), {});
    UNROLLED
    for (int group = 0; group < GROUPS<T>; ++group) {
        const int first = group * LANES;
        const Lanes<T> steps = state[group].steps(load(masks + first));  // row 0 marks each word's own positions
        if (pruning) {
            const i32 longest = lengths[first + LANES - 1];
            const i32 most = rank_key.max_distance(row.cutoff, greater(row.size, longest)) + longest - row.size;
            if (most < 0 || !any_lane<T>(mask_of<T>(steps <= T(lesser(most, 255))))) continue;
        }
        write_rank_keys<T>(rank_key, pruning, row, steps, lengths + first, places + first);
    }
}

// An item is a pair. Each width of lane has its masks (digit rows, columns), with columns in 64s.
// tile: (rows, tile_width). With `pruning`, a group that has nothing for the row's cutoff is not written.
KERNEL(levenshtein, const i32* digits, const i64* starts, i64 first_row, const u8* masks_8, i32 columns_8,
       const u16* masks_16, i32 columns_16, const u32* masks_32, i32 columns_32, const u64* masks_64, i32 columns_64,
       const i32* lengths, const i32* places, i32 transpositions, f32 score_cutoff, i32 distance_cutoff, i32 by_distance, i32 pruning,
       const f32* cutoffs, f32* tile, i32 tile_width) {
    constexpr int RUN = LANE_COUNT<u8> * GROUPS<u8>;
    const EditRanking rank_key = {score_cutoff, distance_cutoff, by_distance != 0};
    FOR_CELLS(row, column, columns_8 + columns_16 + columns_32 + columns_64, RUN) {
        const i64* word = starts + first_row + row;
        const EditRow word_row = {digits + 2 * word[0], i32(word[1] - word[0]), cutoffs[row], tile + row * tile_width};
        i64 in_width = column;
        auto score = [&](auto* masks, i32 columns) {
            if (in_width >= 0 && in_width < columns)
                for (int at = 0; at < RUN; at += greater<int>(RUN / sizeof *masks, 1)) {
                    const i64 first = column + at;
                    if (transpositions)
                        levenshtein_groups<true>(rank_key, pruning, word_row, masks + in_width + at, columns,
                                                 lengths + first, places + first);
                    else
                        levenshtein_groups<false>(rank_key, pruning, word_row, masks + in_width + at, columns,
                                                  lengths + first, places + first);
                }
            in_width -= columns;
        };
        score(masks_8, columns_8);
        score(masks_16, columns_16);
        score(masks_32, columns_32);
        score(masks_64, columns_64);
    }
}

// The same for column words of several limbs. masks: (limbs, table_rows, columns).
KERNEL(levenshtein_long, const i32* digits, const i64* starts, i64 first_row, const u64* masks, i32 table_rows,
       i32 columns, const i32* lengths, const i32* places, i32 transpositions, f32 score_cutoff, i32 distance_cutoff, i32 by_distance,
       i32 pruning, const f32* cutoffs, f32* tile, i32 tile_width) {
    constexpr int LANES = LANE_COUNT<u64>;
    const EditRanking rank_key = {score_cutoff, distance_cutoff, by_distance != 0};
    const i64 limb_size = (i64)table_rows * columns;
    FOR_CELLS(row, column, columns, LANES) {
        const i64* word = starts + first_row + row;
        const EditRow word_row = {digits + 2 * word[0], i32(word[1] - word[0]), cutoffs[row], tile + row * tile_width};
        const i32 longest = lengths[column + LANES - 1];
        const i32 least_edits = greater(lengths[column] - word_row.size, word_row.size - longest);
        if (pruning && least_edits > rank_key.max_distance(word_row.cutoff, greater(word_row.size, longest))) continue;

        const int limbs = (longest + 63) / 64;
        EditColumn<u64> state[MAX_LIMBS];
        for (int limb = 0; limb < limbs; ++limb) state[limb].start();
        for (i32 i = 0; i < word_row.size; ++i) {
            Carries<u64> carries;
            for (int limb = 0; limb < limbs; ++limb) {
                const Lanes<u64> pm = positions_of(word_row.digits + 2 * i, masks + limb * limb_size + column, columns);
                carries = transpositions ? state[limb].advance<true>(pm, carries) : state[limb].advance<false>(pm, carries);
            }
        }
        Lanes<u64> steps = {};
        for (int limb = 0; limb < limbs; ++limb) steps += state[limb].steps(load(masks + limb * limb_size + column));
        write_rank_keys<u64>(rank_key, pruning, word_row, steps, lengths + column, places + column);
    }
}
