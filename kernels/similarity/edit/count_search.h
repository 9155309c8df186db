// The edit distances behind the count filter. A match takes one from the greatest distance, or for INDEL two.

template <int KIND> struct EditMetric {
    static constexpr bool REWARDS_PREFIX = false;
    EditRanking ranking;

    METHOD f32 upper_bound(int size, int length, int matches, bool = true) const {
        const int span = edit_span(KIND, size, length);
        return ranking.of(span - (KIND == INDEL ? 2 : 1) * matches, span);
    }

    template <class T, int CAPACITY, class Offer>
    METHOD void score(const TextBatch<T, CAPACITY>& batch, int needed, f32, Offer offer) const {
        constexpr int VECTORS = TextBatch<T, CAPACITY>::VECTORS;
        const int size = batch.pattern.size, length = batch.length, limbs = batch.pattern.limbs();
        EditColumn<T> columns[VECTORS][CAPACITY];
        batch.for_vectors([&](int vector) {
            for (int limb = 0; limb < limbs; ++limb) columns[vector][limb].start();
        });
        batch.read([&](int vector, int, auto pm) {
            Carries<T> carries;
            for (int limb = 0; limb < limbs; ++limb) carries = columns[vector][limb].template advance<KIND>(pm(limb), carries);
        });
        for (int vector = 0; vector < VECTORS; ++vector) {
            Lanes<T> matches = spread(T(edit_span(KIND, size, length) - length + size));
            for (int limb = 0; limb < limbs; ++limb)
                matches -= columns[vector][limb].steps(spread(batch.pattern.first_positions(size, limb)));
            if (KIND == INDEL) matches >>= 1;
            FOR_SET_LANES(T, which, mask_of<T>(matches >= T(needed)))
                offer(vector * LANE_COUNT<T> + which, upper_bound(size, length, lane<T>(matches, which)));
        }
    }
};

// An item is a query. They are taken in `order`, in which neighbours are alike, and so read the same bitmaps.
// keys: (queries, k).
KERNEL(edit_count_search, TEAM(32), const i64* order, const i32* symbols, const i64* starts, const i32* counted_symbols,
       i32 symbol_bits, const i32* length_groups, const i64* first_quads, i32 group_count, const i64* sort_keys,
       const i32* columns, const u32* quads, const u64* bitmaps, i64 limbs, i32 edit_kind, f32 score_cutoff,
       i32 distance_cutoff, i32 by_distance, const i64* excluded, const f32* cutoffs, i32 k, i64* keys, i64* pairs,
       i64 capacity, u64* pair_count) {
    const CountIndex index = COUNT_INDEX;
    const EditRanking ranking = {score_cutoff, distance_cutoff, by_distance != 0};
    FOR_TEAMS(item) {
        const i64 row = order[item];
        const int size = int(starts[row + 1] - starts[row]);
        with_edit_kind(edit_kind, [&](auto kind) {
            const EditMetric<decltype(kind)::VALUE> metric = {ranking};
            search_by_counts(index, metric, symbols + starts[row], size, ROW_COLLECTOR(row), SHARED_SCRATCH);
        });
    }
}
