// The top k columns of each row, as keys that pack a ranking key above the negated column.

INLINE i64 make_key(f32 rank_key, i64 column) { return (i64)float_bits(rank_key) << 32 | (0xFFFFFFFFll - column); }
INLINE i64 key_column(i64 key) { return 0xFFFFFFFFll - (key & 0xFFFFFFFFll); }

// `best` is in descending order, and is all -1 at the start. A key that it has is not inserted again.
INLINE void insert_key(i64* best, i32 k, i64 key) {
    i32 place = k;
    while (place > 0 && best[place - 1] < key) --place;
    if (place == k || (place > 0 && best[place - 1] == key)) return;
    for (i32 later = k - 1; later > place; --later) best[later] = best[later - 1];
    best[place] = key;
}

// Collects one query's matches from an index: into its top k, or with no k into the shared buffer of pairs.
struct Collector {
    i64 row, excluded;
    f32 first_cutoff;
    i32 k;
    i64* best;   // (k,) descending
    i64* pairs;  // (capacity, 2): row and key
    i64 capacity;
    u64* pair_count;

    // The lowest ranking key that can still enter the result.
    METHOD f32 cutoff() const {
        return k && best[k - 1] >= 0 ? greater(first_cutoff, bits_float(u32(best[k - 1] >> 32))) : first_cutoff;
    }

    METHOD bool accepts(i64 column, f32 rank_key) const {
        return column >= 0 && column != excluded && rank_key >= first_cutoff;
    }

    METHOD void add(i64 column, f32 rank_key) const {
        if (!accepts(column, rank_key)) return;
        const i64 key = make_key(rank_key, column);
        if (k) return insert_key(best, k, key);
        const u64 place = atomic_take(pair_count);
        if (place >= u64(capacity)) return;
        pairs[2 * place] = row;
        pairs[2 * place + 1] = key;
    }
};

// From a kernel's arguments.
#define ROW_COLLECTOR(row) Collector{row, excluded[row], cutoffs[row], k, keys + row * k, pairs, capacity, pair_count}

// A Collector for a team of one warp. Members offer matches, at most one each on a GPU, and then all call `merge`.
// The top k stay in scratch memory until `finish`.
struct TeamCollector {
    Collector collector;
    i64* result;
    i64 offered = -1;

    METHOD TeamCollector(Collector given, Scratch& scratch) : collector(given), result(given.best) {
        collector.best = scratch.take<i64>(collector.k);
        FOR_MEMBERS(i, collector.k) collector.best[i] = result[i];
        team_sync();
    }

    METHOD f32 cutoff() const { return collector.cutoff(); }
    METHOD f32 cutoff_for(i64) const { return cutoff(); }

#ifdef __CUDACC__
    METHOD void offer(i64 column, f32 rank_key) {
        if (!collector.k) collector.add(column, rank_key);
        else if (collector.accepts(column, rank_key)) offered = make_key(rank_key, column);
    }

    METHOD void merge() {
        if (!collector.k) return;
        warp_in_turn(offered > collector.best[collector.k - 1],
                     [&] { insert_key(collector.best, collector.k, offered); });
        offered = -1;
    }
#else
    METHOD void offer(i64 column, f32 rank_key) { collector.add(column, rank_key); }
    METHOD void merge() {}
#endif

    METHOD void finish() const { FOR_MEMBERS(i, collector.k) result[i] = collector.best[i]; }
};

// An item is one of `parts` interleaved parts of a row, so that neighbouring threads read neighbouring scores.
// keys: (rows, parts, k).
KERNEL(top_keys, const f32* tile, i32 tile_width, i32 columns, i64 first_column, const f32* cutoffs,
       const i64* excluded, i32 parts, i32 k, i64* keys) {
    constexpr int STRIDE = 4 * LANE_COUNT<f32>;
    FOR_EACH(item) {
        i64 row = item / parts, *best = keys + item * k;
        const f32* scores = tile + row * tile_width;
        f32 cutoff = cutoffs[row];
        for (i32 column = item % parts; column < columns; column += parts) {
            if (LANE_COUNT<f32> > 1 && column % STRIDE == 0 && column + STRIDE <= columns && parts == 1) {
                Lanes<u32> reached = spread(0u);
                for (int i = 0; i < STRIDE; i += LANE_COUNT<f32>)
                    reached |= mask_of<u32>(load(scores + column + i) >= cutoff);
                if (!set_lanes<u32>(reached)) {
                    column += STRIDE - 1;
                    continue;
                }
            }
            if (scores[column] < cutoff || first_column + column == excluded[row]) continue;
            insert_key(best, k, make_key(scores[column], first_column + column));
            if (best[k - 1] >= 0) cutoff = scores[key_column(best[k - 1]) - first_column];
        }
    }
}
