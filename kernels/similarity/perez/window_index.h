// An inverted index of windows, for Pérez's measure. similarity/measures/perez/ops/window_index.py describes it.
constexpr int WINDOW_WORD_BITS = 22;
constexpr int WINDOW_LENGTH_BITS = 7;
constexpr int WINDOW_SPREAD = 1540483477;  // times a sum of hashes, it has even high bits

// The window pairs of one size between spellings whose lengths have one total. All have the same coverage.
struct WindowLevel {
    i32 size;
    i32 total;
    i32 rank_key;  // the bits of the highest score that they can give
};

struct WindowTable {
    const i64* entries;
    const i64* buckets;  // where the entries with each value of the first `bucket_bits` start
    i32 bucket_bits;

    // Calls `take(word)` for each word that has a spelling of this length with such a window.
    template <class Take> METHOD void look_up(u32 hash_sum, int size, int length, Take take) const {
        constexpr int HASH_BITS = 63 - WINDOW_WORD_BITS - 2 * WINDOW_LENGTH_BITS;
        const i64 hash = u32(hash_sum * WINDOW_SPREAD) >> (32 - HASH_BITS);
        const i64 key = (hash << WINDOW_LENGTH_BITS | size) << WINDOW_LENGTH_BITS | length;
        const i64* bucket = buckets + (hash >> (HASH_BITS - bucket_bits));
        const i64 *entry = entries + bucket[0], *end = entries + bucket[1];
        for (i64 left = end - entry; left > 1; left -= left / 2)
            entry += entry[left / 2 - 1] >> WINDOW_WORD_BITS < key ? left / 2 : 0;
        for (; entry < end && *entry >> WINDOW_WORD_BITS <= key; ++entry)
            if (*entry >> WINDOW_WORD_BITS == key) take(i32(*entry & ((1 << WINDOW_WORD_BITS) - 1)));
    }
};

// Words wait here to be scored together, so that their fetches overlap.
struct CandidateBuffer {
    static constexpr int CAPACITY = 16;
    i32 columns[CAPACITY];
    int count;
};

template <class AnyCollector>
APART void score_candidates(const WordScorer& scorer, const AnyCollector& collector, WindowLevel level, CandidateBuffer& waiting) {
    const f64 upper_bound = window_score(scorer.product, level.size, level.total, level.size, 1, 0);
    for (int i = 0; i < waiting.count; ++i) scorer.fetch_spelling(waiting.columns[i]);
    for (int i = 0; i < waiting.count; ++i) scorer.fetch_letters(waiting.columns[i]);
    for (int i = 0; i < waiting.count; ++i) {
        const i32 column = waiting.columns[i];
        const f32 cutoff = collector.cutoff_for(column);
        if (cutoff <= f32(upper_bound)) collector.add(column, scorer.score<u64>(collector.row, column, cutoff, upper_bound));
    }
    waiting.count = 0;
}

struct WindowSearch {
    WordScorer scorer;
    WindowTable table;
    const WindowLevel* levels;
    i32 level_count, first_column, longest, max_scored;

    // A query takes the levels, best first, while they can reach its cutoff, so it visits each word first at that
    // word's best coverage. It is left unresolved once it has scored `max_scored`. `visited` is scratch, for a bit a
    // word.
    template <class AnyCollector> METHOD bool finishes(const AnyCollector& collector, u64* visited, int visited_limbs) const {
        for (int limb = 0; limb < visited_limbs; ++limb) visited[limb] = 0;
        const i64 first_spelling = scorer.rows.spellings[collector.row], last_spelling = scorer.rows.spellings[collector.row + 1];
        int row_shortest = PEREZ_LONGEST, row_longest = 0;
        for (i64 number = first_spelling; number < last_spelling; ++number) {
            row_shortest = lesser(row_shortest, scorer.rows.at(number).size);
            row_longest = greater(row_longest, scorer.rows.at(number).size);
        }

        CandidateBuffer waiting;
        waiting.count = 0;
        int scored = 0;
        for (int place = 0; place < level_count && scored < max_scored; ++place) {
            const WindowLevel level = levels[place];
            if (level.size > row_longest || level.total - level.size < row_shortest) continue;
            if (level.total - row_longest > longest) continue;
            if (level.rank_key < i32(float_bits(collector.cutoff()))) break;
            auto add_candidate = [&](i32 word) {
                if (visited[word >> 6] >> (word & 63) & 1) return;
                visited[word >> 6] |= 1ull << (word & 63);
                scorer.fetch_word(first_column + word);
                waiting.columns[waiting.count++] = first_column + word;
                ++scored;
                if (waiting.count == CandidateBuffer::CAPACITY) score_candidates(scorer, collector, level, waiting);
            };
            for (i64 number = first_spelling; number < last_spelling; ++number) {
                const Spelling spelling = scorer.rows.at(number);
                const int length = level.total - spelling.size;
                if (length < level.size || length > longest) continue;
                for (int i = 0; i + level.size <= spelling.size; ++i)
                    table.look_up(spelling.hash(i, level.size), level.size, length, add_candidate);
            }
            if (waiting.count) score_candidates(scorer, collector, level, waiting);
        }
        return scored < max_scored;
    }
};

#define WINDOW_SEARCH                                                                                       \
    {{product != 0, {row_letters, row_width, row_starts, row_spellings},                                    \
      {column_letters, column_width, column_starts, column_spellings}},                                     \
     {entries, buckets, bucket_bits}, (const WindowLevel*)levels, level_count, first_column, longest, max_scored}

// An item is a query, which may be unresolved from the start. visited: (slots, visited_limbs).
KERNEL(window_search, const u32* row_letters, i64 row_width, const i64* row_starts, const i64* row_spellings,
       const u32* column_letters, i64 column_width, const i64* column_starts, const i64* column_spellings, i32 product,
       const i32* levels, i32 level_count, const i64* entries, const i64* buckets, i32 bucket_bits, i32 first_column,
       i32 longest, i32 max_scored, u64* visited, i32 visited_limbs, u8* is_unresolved, const i64* excluded, const f32* cutoffs, i32 k,
       i64* keys, i64* pairs, i64 capacity, u64* pair_count) {
    const WindowSearch search = WINDOW_SEARCH;
    FOR_EACH(row) {
        const Collector collector = {row, excluded[row], cutoffs[row], k, keys + row * k, pairs, capacity, pair_count};
        if (!is_unresolved[row]) is_unresolved[row] = !search.finishes(collector, visited + OWN_SLOT(row) * visited_limbs, visited_limbs);
    }
}

// As WeightedMax in similarity/measures/perez/ops/weighted_max.py, for one row's items.
struct WeightedMax {
    i64 row, first, last;
    const i64* positions;
    const u8* has_zero_weight;
    const f32* weights;
    i64 columns;
    f32* scores;

    METHOD f32 weight(i64 item, i64 column) const { return weights[positions[item] * columns + column]; }

    METHOD f32 cutoff() const {
        f32 least = 2;
        for (i64 item = first; item < last; ++item) least = has_zero_weight[item] ? least : lesser(least, scores[item]);
        return least;
    }

    METHOD f32 cutoff_for(i64 column) const {
        f32 least = 2;
        for (i64 item = first; item < last; ++item)
            if (weight(item, column) > 0) least = lesser(least, scores[item] / weight(item, column));
        return least * (1 - 1e-6f);
    }

    METHOD void add(i64 column, f32 rank_key) const {
        for (i64 item = first; item < last; ++item) scores[item] = greater(scores[item], rank_key * weight(item, column));
    }
};

// The same search for a WeightedMax.
KERNEL(window_matches, const u32* row_letters, i64 row_width, const i64* row_starts, const i64* row_spellings,
       const u32* column_letters, i64 column_width, const i64* column_starts, const i64* column_spellings, i32 product,
       const i32* levels, i32 level_count, const i64* entries, const i64* buckets, i32 bucket_bits, i32 first_column,
       i32 longest, i32 max_scored, u64* visited, i32 visited_limbs, u8* is_unresolved, const i64* item_starts, const i64* positions,
       const u8* has_zero_weight, const f32* weights, i64 columns, f32* scores) {
    const WindowSearch search = WINDOW_SEARCH;
    FOR_EACH(row) {
        const WeightedMax collector = {row, item_starts[row], item_starts[row + 1], positions, has_zero_weight,
                                   weights, columns, scores};
        if (!is_unresolved[row]) is_unresolved[row] = !search.finishes(collector, visited + OWN_SLOT(row) * visited_limbs, visited_limbs);
    }
}
