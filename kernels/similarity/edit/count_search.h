// The edit distances behind the count filter. Two words match in the longer one's length less their distance.

template <bool TRANSPOSITIONS> struct EditMetric {
    EditRanking ranking;

    static constexpr bool REWARDS_PREFIX = false;

    METHOD f32 upper_bound(int size, int length, int matches, bool = true) const {
        const int longer = greater(size, length);
        return ranking.of(longer - matches, longer);
    }

    template <class T, class Offer> METHOD void score(const TextBatch<T>& batch, int needed, Offer offer) const {
        const int size = batch.pattern.size, length = batch.length;
        EditColumn<T> columns[TextBatch<T>::VECTORS];
        UNROLLED for (auto& column : columns) column.start();
        batch.read([&](int vector, int, Lanes<T> pm) { columns[vector].template advance<TRANSPOSITIONS>(pm, {}); });
        for (int vector = 0; vector < TextBatch<T>::VECTORS; ++vector) {
            const Lanes<T> steps = columns[vector].steps(spread(batch.pattern.all_positions()));
            const Lanes<T> matches = T(greater(size, length) - length + size) - steps;
            FOR_SET_LANES(T, which, mask_of<T>(matches >= T(needed)))
                offer(vector * LANE_COUNT<T> + which, upper_bound(size, length, lane<T>(matches, which)));
        }
    }
};

// An item is a query. They are taken in `order`, in which neighbours are alike, and so read the same bitmaps.
// The arguments from `counted_symbols` to `limbs` are a CountIndex. keys: (queries, k).
KERNEL(edit_count_search, TEAM(32), const i64* order, const i32* symbols, const i64* starts, const i32* counted_symbols,
       i32 symbol_bits, const i32* length_groups, const i64* first_quads, i32 group_count, const i64* sort_keys,
       const i32* columns, const u32* quads, const u64* bitmaps, i64 limbs, i32 transpositions, f32 score_cutoff,
       i32 distance_cutoff, i32 by_distance, const i64* excluded, const f32* cutoffs, i32 k, i64* keys, i64* pairs,
       i64 capacity, u64* pair_count) {
    const CountIndex index = {(const CountedSymbol*)counted_symbols, symbol_bits, (const LengthGroup*)length_groups,
                              first_quads, group_count, sort_keys, columns, quads, bitmaps, limbs};
    const EditRanking ranking = {score_cutoff, distance_cutoff, by_distance != 0};
    FOR_TEAMS(item) {
        const i64 row = order[item];
        const i32* query = symbols + starts[row];
        const int size = int(starts[row + 1] - starts[row]);
        const Collector collector = {row, excluded[row], cutoffs[row], k, keys + row * k, pairs, capacity, pair_count};
        if (transpositions) search_by_counts(index, EditMetric<true>{ranking}, query, size, collector, SHARED_SCRATCH);
        else search_by_counts(index, EditMetric<false>{ranking}, query, size, collector, SHARED_SCRATCH);
    }
}
