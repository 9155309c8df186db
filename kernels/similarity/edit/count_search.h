// The edit distances behind the count filter. Each match takes something from the greatest distance.

template <int KIND> struct EditMetric {
    static constexpr bool REWARDS_PREFIX = false;
    static constexpr int EDITS_PER_MATCH = KIND == INDEL ? 2 : 1;
    EditRanking ranking;

    METHOD f32 upper_bound(int size, int length, int matches, bool = true) const {
        const int span = edit_span(KIND, size, length);
        return ranking.of(span - EDITS_PER_MATCH * matches, span);
    }

    METHOD f32 matches_for(int size, int length, f32 cutoff, bool) const {
        const int span = edit_span(KIND, size, length);
        return f32(span - ranking.max_distance(cutoff, span)) / EDITS_PER_MATCH;
    }

    // Only the limbs in Ukkonen's band advance. That can raise no distance but one that was too great already.
    template <class T, int CAPACITY, class Offer>
    METHOD void score(const TextBatch<T, CAPACITY>& batch, int needed, f32, Offer offer) const {
        constexpr int VECTORS = TextBatch<T, CAPACITY>::VECTORS, BITS = 8 * sizeof(T);
        const int size = batch.pattern.size, length = batch.length, limbs = batch.pattern.limbs();
        const int span = edit_span(KIND, size, length), max_edits = span - EDITS_PER_MATCH * needed;
        const int behind = (max_edits - size + length) / 2 + 1, ahead = (max_edits + size - length) / 2 + 1;
        EditColumn<T> columns[CAPACITY][VECTORS];
        for (int limb = 0; limb < limbs; ++limb) batch.for_vectors([&](int vector) { columns[limb][vector].start(); });

        auto advance = [&](int position, auto look_up) {
            const int first = CAPACITY == 1 ? 0 : greater(position - behind, 0) / BITS;
            const int end = CAPACITY == 1 ? 1 : lesser((position + ahead) / BITS + 1, limbs);
            Carries<T> carries[VECTORS];
            for (int limb = first; limb < end; ++limb) {
                Lanes<T> pm[VECTORS];
                look_up(limb, pm);
                batch.for_vectors([&](int vector) {
                    carries[vector] = columns[limb][vector].template advance<KIND>(pm[vector], carries[vector]);
                });
            }
        };
        // The cell of the last diagonal after so many of the text's symbols. No later cell of it is smaller.
        auto edits_after = [&](int read, int vector) {
            const int row = read + size - length;
            Lanes<T> edits = spread(T(length - size));
            for (int limb = 0; limb < (CAPACITY == 1 ? 1 : (row + BITS - 1) / BITS); ++limb)
                edits += columns[limb][vector].template steps<KIND>(spread(batch.pattern.first_positions(row, limb)));
            return edits;
        };
        auto can_reach = [&](int read) {
            Lanes<T> is_near = {};
            for (int vector = 0; vector < VECTORS; ++vector)
                is_near |= mask_of<T>(edits_after(read, vector) <= T(max_edits));
            return any_lane<T>(is_near);
        };
        if (!batch.read(advance, can_reach)) return;

        for (int vector = 0; vector < VECTORS; ++vector) {
            Lanes<T> matches = T(span) - edits_after(length, vector);  // modulo the lane's range, which holds these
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
