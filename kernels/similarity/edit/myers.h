// Edit distance by the bit-vector algorithm of Myers (1999), with the term for transpositions of Hyyrö (2003). The
// corpus's words are the patterns, one to a lane. Names follow Hyyrö: VP and VN are the vertical deltas of +1 and -1,
// HP and HN the horizontal ones, D0 the diagonal zeros, and PM the pattern's match vector.
// With no substitutions the same deltas follow from Hyyrö's (2004) recurrence for the longest common subsequence.
constexpr int LEVENSHTEIN = 0;
constexpr int OSA = 1;
constexpr int INDEL = 2;

// What a tile holds.
constexpr int SCORE_TILE = 0;
constexpr int RANK_KEY_TILE = 1;  // a group of lanes that has nothing for its row's cutoff is not written
constexpr int DISTANCE_TILE = 2;
constexpr int BYTE_DISTANCE_TILE = 3;  // the others are of f32

template <int KIND> struct EditKind {
    static constexpr int VALUE = KIND;
};

template <class Run> INLINE auto with_edit_kind(int kind, Run run) {
    if (kind == LEVENSHTEIN) return run(EditKind<LEVENSHTEIN>{});
    if (kind == OSA) return run(EditKind<OSA>{});
    return run(EditKind<INDEL>{});
}

// The greatest distance that two words of these lengths can have.
INLINE i32 edit_span(int kind, i32 size, i32 length) { return kind == INDEL ? size + length : greater(size, length); }

INLINE f32 edit_score(i32 edits, i32 span) {
    span = greater(span, 1);
    return f32(span - edits) / f32(span);
}

// A query's cutoffs, and a pair's ranking key or -1. similarity/measures/edit/ops/scores.py has the same in Python.
struct EditRanking {
    f32 score_cutoff;
    i32 distance_cutoff;
    bool by_distance;

    METHOD f32 of(i32 edits, i32 span) const {
        const f32 score = edit_score(edits, span);
        const f32 rank_key = by_distance ? 1 / f32(edits + 1) : score;
        return (score >= score_cutoff) & (edits <= distance_cutoff) ? rank_key : -1.0f;
    }

    METHOD f32 cell(int tile_kind, i32 edits, i32 span) const {
        return tile_kind == SCORE_TILE      ? edit_score(edits, span)
               : tile_kind == RANK_KEY_TILE ? of(edits, span)
                                            : f32(edits);
    }

    // An upper bound on the distance of a pair that passes and reaches the cutoff.
    METHOD i32 max_distance(f32 cutoff, i32 span) const {
        const f32 least = by_distance ? score_cutoff : greater(score_cutoff, cutoff);
        const i32 by_cutoff = by_distance && cutoff > 0 ? i32(1 / cutoff) : distance_cutoff;
        return lesser(i32((1.001f - least) * span), lesser(by_cutoff, distance_cutoff));
    }
};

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
    template <int KIND> METHOD Carries<T> advance(Lanes<T> pm, Carries<T> carries) {
        constexpr int TOP = 8 * sizeof(T) - 1;
        if constexpr (KIND == INDEL) {
            const Lanes<T> matched = vp & pm, sum = vp + matched + carries.hn;
            carries.hn = Lanes<T>(matched | (vp & ~sum)) >> TOP;
            vp = sum | (vp ^ matched);
            return carries;
        }
        const Lanes<T> transposable = ~last_d0 & pm;
        const Lanes<T> seeds = pm | vn | carries.hn;
        Lanes<T> d0 = Lanes<T>(((seeds & vp) + vp) ^ vp) | seeds;
        if (KIND == OSA) d0 |= Lanes<T>((transposable + transposable) | carries.transposition) & last_pm;
        const Lanes<T> not_hp = ~vn & (d0 | vp), hn = d0 & vp;
        const Lanes<T> shifted_not_hp = (not_hp + not_hp) | carries.not_hp;
        vn = ~shifted_not_hp & d0;
        vp = (hn + hn) | carries.hn | (~d0 & shifted_not_hp);
        if (KIND == OSA) last_d0 = d0, last_pm = pm;
        return {Lanes<T>(not_hp >> TOP), Lanes<T>(hn >> TOP), Lanes<T>(transposable >> TOP)};
    }

    // The distance, plus the column word's length, less the row word's.
    template <int KIND> METHOD Lanes<T> steps(Lanes<T> inside) const {
        return ones_by_lane<T>(vp & inside, (KIND == INDEL ? vp : ~vn) & inside);  // INDEL has no deltas of 0
    }
};

template <int KIND> struct EditScan {
    EditRanking ranking;
    int tile_kind;

    template <class T> METHOD void write(TileRow row, Patterns<T> columns, Lanes<T> steps) const {
        if (tile_kind == BYTE_DISTANCE_TILE) {
            const Stored<T> edits(steps + T(row.size) - columns.lane_lengths());
            return columns.template write<u8>(row, edits.at);
        }
        Stored<T> stored(steps);
        f32 cells[LANE_COUNT<T>];
        auto fill = [&](int kind) {
            FOR_LANES(T, i) {
                const i32 length = columns.lengths[i];
                cells[i] = ranking.cell(kind, row.size + i32(stored.at[i]) - length, edit_span(KIND, row.size, length));
            }
        };
        if (tile_kind == SCORE_TILE) fill(SCORE_TILE);  // a constant lets the loop become vector code
        else if (tile_kind == RANK_KEY_TILE) fill(RANK_KEY_TILE);
        else fill(DISTANCE_TILE);
        columns.template write<f32>(row, cells);
    }

    METHOD i32 max_distance(TileRow row, i32 longest) const {
        return ranking.max_distance(row.cutoff, edit_span(KIND, row.size, longest));
    }

    // Whether the lengths alone rule some columns out.
    METHOD bool is_too_far(TileRow row, i32 shortest, i32 longest) const {
        return tile_kind == RANK_KEY_TILE &&
               greater(shortest - row.size, row.size - longest) > max_distance(row, longest);
    }

    template <class T> METHOD void score_short(TileRow row, Patterns<T> columns) const {
        constexpr int LANES = LANE_COUNT<T>;
        if (is_too_far(row, columns.lengths[0], columns.lengths[GROUPS<T> * LANES - 1])) return;
        EditColumn<T> state[GROUPS<T>];
        for (int group = 0; group < GROUPS<T>; ++group) state[group].start();
        for (i32 i = 0; i < row.size; ++i)
            for (int group = 0; group < GROUPS<T>; ++group)
                state[group].template advance<KIND>(columns.from(group * LANES).match_vector(row, i), {});
        UNROLLED for (int group = 0; group < GROUPS<T>; ++group) {
            const Patterns<T> lanes = columns.from(group * LANES);
            const Lanes<T> steps = state[group].template steps<KIND>(load(lanes.masks));
            if (tile_kind == RANK_KEY_TILE) {
                const i32 longest = lanes.lengths[LANES - 1];
                const i32 most = max_distance(row, longest) + longest - row.size;
                if (most < 0 || !any_lane<T>(mask_of<T>(steps <= T(lesser(most, 255))))) continue;
            }
            write(row, lanes, steps);
        }
    }

    // `state` has room for the longest column.
    METHOD void score_long(TileRow row, Patterns<u64> columns, i64 limb_size, EditColumn<u64>* state) const {
        const i32 longest = columns.lengths[LANE_COUNT<u64> - 1];
        if (is_too_far(row, columns.lengths[0], longest)) return;

        const int limbs = (longest + 63) / 64;
        for (int limb = 0; limb < limbs; ++limb) state[limb].start();
        for (i32 i = 0; i < row.size; ++i) {
            Carries<u64> carries;
            for (int limb = 0; limb < limbs; ++limb) {
                const Lanes<u64> pm =
                    positions_of(row.digits + 2 * i, columns.masks + limb * limb_size, columns.stride);
                carries = state[limb].template advance<KIND>(pm, carries);
            }
        }
        Lanes<u64> steps = {};
        for (int limb = 0; limb < limbs; ++limb)
            steps += state[limb].template steps<KIND>(load(columns.masks + limb * limb_size));
        write(row, columns, steps);
    }
};

// An item is a pair. The arguments from `masks_8` to `places` are ShortPatterns. tile: (rows, row_bytes).
KERNEL(levenshtein, const i32* digits, const i64* starts, i64 first_row, const u8* masks_8, i32 columns_8,
       const u16* masks_16, i32 columns_16, const u32* masks_32, i32 columns_32, const u64* masks_64, i32 columns_64,
       const i32* lengths, const i32* places, i32 edit_kind, f32 score_cutoff, i32 distance_cutoff, i32 by_distance,
       i32 tile_kind, const f32* cutoffs, u8* tile, i64 row_bytes) {
    const TileRows rows = {digits, starts + first_row, cutoffs, tile, row_bytes};
    const ShortPatterns patterns = SHORT_PATTERNS;
    with_edit_kind(edit_kind, [&](auto kind) {
        const EditScan<decltype(kind)::VALUE> scan = {{score_cutoff, distance_cutoff, by_distance != 0}, tile_kind};
        FOR_CELLS(row, column, patterns.count(), COLUMN_RUN)
            patterns.score_run(column, [&](auto columns) { scan.score_short(rows.at(row), columns); });
    });
}

// The same for column words of several limbs. masks: (limbs, table_rows, columns).
KERNEL(levenshtein_long, const i32* digits, const i64* starts, i64 first_row, const u64* masks, i32 table_rows,
       i32 columns, const i32* lengths, const i32* places, i32 edit_kind, f32 score_cutoff, i32 distance_cutoff,
       i32 by_distance, i32 tile_kind, const f32* cutoffs, u8* tile, i64 row_bytes) {
    const TileRows rows = {digits, starts + first_row, cutoffs, tile, row_bytes};
    const Patterns<u64> patterns = {masks, columns, lengths, places};
    EditColumn<u64> state[MAX_LIMBS];
    with_edit_kind(edit_kind, [&](auto kind) {
        const EditScan<decltype(kind)::VALUE> scan = {{score_cutoff, distance_cutoff, by_distance != 0}, tile_kind};
        FOR_CELLS(row, column, columns, LANE_COUNT<u64>)
            scan.score_long(rows.at(row), patterns.from(column), (i64)table_rows * columns, state);
    });
}
