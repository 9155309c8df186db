// The similarity of Jaro (1989), with the prefix bonus of Winkler (1990), bit-parallel.
// similarity/measures/jaro_winkler/ops.py describes it.
constexpr int WINKLER_PREFIX = 4;

// In RapidFuzz's order of operations, on which it depends whether a score of 0.7 gets the bonus.
INLINE f32 jaro_winkler_score(i32 size, i32 length, i32 matches, i32 transpositions, i32 prefix) {
    const f64 shares = f64(matches) / greater(size, 1) + f64(matches) / greater(length, 1);
    const f64 jaro = (shares + f64(matches - transpositions) / greater(matches, 1)) / 3;
    const f64 score = jaro > 0.7 ? jaro + prefix * 0.1 * (1 - jaro) : jaro;
    return size + length ? f32(score) : 1;
}

INLINE int jaro_radius(int length) { return greater(length / 2 - 1, 0); }

template <class T> struct JaroCounts {
    Stored<T> matches, transpositions, prefix;

    METHOD f32 score(int i, int size, int length) const {
        return jaro_winkler_score(size, length, matches.at[i], transpositions.at[i], prefix.at[i]);
    }
};

struct MatchingPass {};
struct PairingPass {};

// A text is read twice. The first pass finds the matched positions, and the second pairs them with the text's in order.
template <class T, int CAPACITY> struct JaroMatcher {
    static constexpr int BITS = 8 * sizeof(T);
    struct Limb {
        Lanes<T> first_window, window, unmatched;
        Lanes<T> unpaired, misplaced;  // of the positions that the first pass matched
    } limbs[CAPACITY];
    int limb_count, text_radius;
    Lanes<T> pattern_radius;
    Lanes<T> matches;
    Lanes<T> equal;  // the first few positions at which the text has the pattern's symbol

    METHOD int count() const { return CAPACITY == 1 ? 1 : limb_count; }

    // `size_in(lane)` is the length of that lane's pattern.
    template <class Sizes> METHOD void start(int pattern_limbs, int text_length, Sizes size_in) {
        limb_count = pattern_limbs;
        text_radius = jaro_radius(text_length);
        T values[LANE_COUNT<T>];
        FOR_LANES(T, i) values[i] = jaro_radius(size_in(i));
        pattern_radius = load(values);
        equal = spread(T(0));
        for (int limb = 0; limb < count(); ++limb) {
            FOR_LANES(T, i) {
                const int width = greater(text_radius, jaro_radius(size_in(i))) + 1 - limb * BITS;
                values[i] = width > 0 ? low_bits<T>(lesser(width, BITS)) : T(0);
            }
            limbs[limb].first_window = limbs[limb].window = load(values);
            limbs[limb].unmatched = spread(T(~T(0)));
            limbs[limb].unpaired = limbs[limb].misplaced = spread(T(0));
        }
    }

    METHOD void start_pairing() {
        matches = spread(T(0));
        for (int limb = 0; limb < count(); ++limb) {
            matches += ones_by_lane<T>(~limbs[limb].unmatched, spread(T(0)));
            limbs[limb].window = limbs[limb].first_window;
            limbs[limb].unpaired = ~limbs[limb].unmatched;
            limbs[limb].unmatched = spread(T(~T(0)));
        }
    }

    // The lowest of these bits, in the lanes that have taken none from an earlier limb.
    static METHOD Lanes<T> take_lowest(Lanes<T> bits, Lanes<T>& is_wanted) {
        const Lanes<T> lowest = bits & (T(0) - bits) & is_wanted;
        is_wanted &= mask_of<T>(bits == 0);
        return lowest;
    }

    // `pm(limb)` is the match vector of the text's symbol at this position. It gives the lanes where that is unmatched.
    template <class MatchVectors> METHOD Lanes<T> advance(MatchingPass, int position, MatchVectors pm) {
        Lanes<T> needs_match = spread(T(~T(0)));
        const Lanes<T> widens = mask_of<T>(pattern_radius > T(lesser<u64>(position, T(~T(0)))));
        Lanes<T> carry = (widens & T(1)) | spread(T(position < text_radius));
        for (int number = 0; number < count(); ++number) {
            Limb& limb = limbs[number];
            limb.unmatched ^= take_lowest(pm(number) & limb.window & limb.unmatched, needs_match);
            const Lanes<T> top = limb.window >> (BITS - 1);
            limb.window = (limb.window + limb.window) | carry;
            carry = top;
        }
        return needs_match;
    }

    template <class MatchVectors> METHOD void advance(PairingPass, int position, MatchVectors pm) {
        if (position < WINKLER_PREFIX) equal |= pm(0) & spread(T(1 << position));
        Lanes<T> needs_partner = ~advance(MatchingPass{}, position, pm);
        for (int number = 0; number < count(); ++number) {
            const Lanes<T> partner = take_lowest(limbs[number].unpaired, needs_partner);
            limbs[number].unpaired ^= partner;
            limbs[number].misplaced |= partner & ~pm(number);
        }
    }

    METHOD JaroCounts<T> counts() const {
        Lanes<T> misplaced = {};
        for (int limb = 0; limb < count(); ++limb) misplaced += ones_by_lane<T>(limbs[limb].misplaced, spread(T(0)));
        const Lanes<T> prefix = equal & ~(equal + T(1));
        return {matches, Lanes<T>(misplaced >> 1), ones_by_lane<T>(prefix, spread(T(0)))};
    }
};

template <class T, int CAPACITY> INLINE void score_jaro_lanes(TileRow row, Patterns<T> columns, i64 limb_size) {
    const int shortest = columns.lengths[0], longest = columns.lengths[LANE_COUNT<T> - 1], limbs = (longest + 63) / 64;
    const int nearest = greater(shortest, lesser(row.size, longest));
    if (row.cutoff > 0 &&
        jaro_winkler_score(row.size, nearest, lesser(row.size, nearest), 0, WINKLER_PREFIX) < row.cutoff)
        return;

    JaroMatcher<T, CAPACITY> matcher;
    auto size_in = [&](int i) { return columns.lengths[i]; };
    auto match_vectors = [&](int position) {
        return [=](int limb) {
            return positions_of(row.digits + 2 * position, columns.masks + limb * limb_size, columns.stride);
        };
    };
    matcher.start(limbs, row.size, size_in);
    for (int i = 0; i < row.size; ++i) matcher.advance(MatchingPass{}, i, match_vectors(i));
    matcher.start_pairing();
    for (int i = 0; i < row.size; ++i) matcher.advance(PairingPass{}, i, match_vectors(i));

    const JaroCounts<T> counts = matcher.counts();
    f32 scores[LANE_COUNT<T>];
    FOR_LANES(T, i) scores[i] = counts.score(i, row.size, size_in(i));
    columns.template write<f32>(row, scores);
}

template <class T> INLINE void score_jaro_groups(TileRow row, Patterns<T> columns) {
    ROLLED for (int group = 0; group < GROUPS<T>; ++group)
        score_jaro_lanes<T, 1>(row, columns.from(group * LANE_COUNT<T>), 0);
}

// These two take their rows and columns as `levenshtein` and `levenshtein_long` do. A group of lanes whose lengths keep
// it under its row's cutoff is not written.
KERNEL(jaro_winkler, const i32* digits, const i64* starts, i64 first_row, const u8* masks_8, i32 columns_8,
       const u16* masks_16, i32 columns_16, const u32* masks_32, i32 columns_32, const u64* masks_64, i32 columns_64,
       const i32* lengths, const i32* places, const f32* cutoffs, u8* tile, i64 row_bytes) {
    const TileRows rows = {digits, starts + first_row, cutoffs, tile, row_bytes};
    const ShortPatterns patterns = SHORT_PATTERNS;
    FOR_CELLS(row, column, patterns.count(), COLUMN_RUN)
        patterns.score_run(column, [&](auto columns) { score_jaro_groups(rows.at(row), columns); });
}

KERNEL(jaro_winkler_long, const i32* digits, const i64* starts, i64 first_row, const u64* masks, i32 table_rows,
       i32 columns, const i32* lengths, const i32* places, const f32* cutoffs, u8* tile, i64 row_bytes) {
    const TileRows rows = {digits, starts + first_row, cutoffs, tile, row_bytes};
    const Patterns<u64> patterns = {masks, columns, lengths, places};
    FOR_CELLS(row, column, columns, LANE_COUNT<u64>)
        score_jaro_lanes<u64, MAX_LIMBS>(rows.at(row), patterns.from(column), (i64)table_rows * columns);
}

// A Metric of the count filter.
struct JaroMetric {
    static constexpr bool REWARDS_PREFIX = true;

    METHOD f32 upper_bound(int size, int length, int matches, bool starts_alike) const {
        return jaro_winkler_score(size, length, matches, 0, starts_alike ? lesser(matches, WINKLER_PREFIX) : 0);
    }

    METHOD f32 matches_for(int size, int length, f32 cutoff, bool starts_alike) const {
        const f32 bonus = starts_alike ? 0.1f * WINKLER_PREFIX : 0;
        const f32 jaro = greater((cutoff - bonus) / (1 - bonus), lesser(cutoff, 0.7f));
        return (3 * jaro - 1) * size * length / greater(size + length, 1);
    }

    template <class T, int CAPACITY, class Offer>
    METHOD void score(const TextBatch<T, CAPACITY>& batch, int, f32 cutoff, Offer offer) const {
        constexpr int VECTORS = TextBatch<T, CAPACITY>::VECTORS;
        const int size = batch.pattern.size, length = batch.length, limbs = batch.pattern.limbs();
        JaroMatcher<T, CAPACITY> matchers[VECTORS];
        matchers[0].start(limbs, length, [&](int) { return size; });
        for (int vector = 1; vector < VECTORS; ++vector) matchers[vector] = matchers[0];
        auto advance = [&](auto pass) {
            return [&](int position, auto look_up) {
                Lanes<T> pm[CAPACITY][VECTORS];
                for (int limb = 0; limb < limbs; ++limb) look_up(limb, pm[limb]);
                batch.for_vectors([&](int vector) {
                    matchers[vector].advance(pass, position, [&](int limb) { return pm[limb][vector]; });
                });
            };
        };

        // Most words fall short, which single precision shows for far less. It gives every word the bonus.
        const f32 share = 1.0f / greater(size, 1) + 1.0f / greater(length, 1);
        const f32 rough_cutoff = size + length ? cutoff - 1e-5f : 0;
        auto may_reach = [&](const JaroCounts<T>& counts) {
            T passes[LANE_COUNT<T>];
            FOR_LANES(T, i) {
                const f32 matches = i32(counts.matches.at[i]), in_order = matches - i32(counts.transpositions.at[i]);
                const f32 jaro = (matches * share + in_order / greater(matches, 1.0f)) * (1.0f / 3);
                passes[i] = jaro + i32(counts.prefix.at[i]) * 0.1f * (1 - jaro) >= rough_cutoff;
            }
            return load(passes);
        };
        auto can_reach = [&](int) {  // the transpositions only grow
            Lanes<T> passes = {};
            for (int vector = 0; vector < VECTORS; ++vector) passes |= may_reach(matchers[vector].counts());
            return any_lane<T>(passes);
        };

        batch.read(advance(MatchingPass{}), [](int) { return true; });
        batch.for_vectors([&](int vector) { matchers[vector].start_pairing(); });
        if (!batch.read(advance(PairingPass{}), can_reach)) return;
        for (int vector = 0; vector < VECTORS; ++vector) {
            const JaroCounts<T> counts = matchers[vector].counts();
            FOR_SET_LANES(T, i, may_reach(counts)) offer(vector * LANE_COUNT<T> + i, counts.score(i, size, length));
        }
    }
};

// As `edit_count_search`.
KERNEL(jaro_winkler_search, TEAM(32), const i64* order, const i32* symbols, const i64* starts,
       const i32* counted_symbols, i32 symbol_bits, const i32* length_groups, const i64* first_quads, i32 group_count,
       const i64* sort_keys, const i32* columns, const u32* quads, const u64* bitmaps, i64 limbs, const i64* excluded,
       const f32* cutoffs, i32 k, i64* keys, i64* pairs, i64 capacity, u64* pair_count) {
    const CountIndex index = COUNT_INDEX;
    FOR_TEAMS(item) {
        const i64 row = order[item];
        search_by_counts(index, JaroMetric{}, symbols + starts[row], int(starts[row + 1] - starts[row]),
                         ROW_COLLECTOR(row), SHARED_SCRATCH);
    }
}
