// The words that can reach a query's floor by Pérez's measure. ops/window_index.py describes the entries.
constexpr int WINDOW_WORD_BITS = 22;
constexpr int WINDOW_LENGTH_BITS = 7;
constexpr int WINDOW_SPREAD = 1540483477;  // times a sum of hashes, it has even high bits

// The window pairs of one size between spellings whose lengths have one total. All have the same coverage.
struct WindowLevel {
    i32 size;
    i32 total;
    i32 merit;  // the bits of the best that they can give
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
struct Proposals {
    static constexpr int ROOM = 16;
    i32 columns[ROOM];
    int count;
};

APART void score_proposals(const WordScorer& scorer, const Finds& finds, WindowLevel level, Proposals& waiting) {
    const f64 cap = window_score(scorer.product, level.size, level.total, level.size, 1, 0);
    for (int i = 0; i < waiting.count; ++i) scorer.fetch_spelling(waiting.columns[i]);
    for (int i = 0; i < waiting.count; ++i) scorer.fetch_letters(waiting.columns[i]);
    for (int i = 0; i < waiting.count; ++i)
        finds.add(waiting.columns[i], scorer.score<u64>(finds.row, waiting.columns[i], finds.floor(), cap));
    waiting.count = 0;
}

// An item is a query. It takes the levels, best first, while they can reach its floor, so it meets each word first at
// that word's best coverage. It gives up once it has scored `most_scored`, or if it has done so from the start.
// met: (slots, met_limbs), scratch for a bit a word.
KERNEL(window_search, const u32* row_letters, i64 row_width, const i64* row_starts, const i64* row_spellings,
       const u32* column_letters, i64 column_width, const i64* column_starts, const i64* column_spellings, i32 product,
       const i32* levels, i32 level_count, const i64* entries, const i64* buckets, i32 bucket_bits, i32 first_column,
       i32 longest, i32 most_scored, u64* met, i32 met_limbs, u8* gives_up, const i64* own, const f32* floors, i32 k,
       i64* keys, i64* pairs, i64 room, u64* pair_count) {
    const WordScorer scorer = {product != 0, {row_letters, row_width, row_starts, row_spellings},
                               {column_letters, column_width, column_starts, column_spellings}};
    const WindowTable table = {entries, buckets, bucket_bits};
    FOR_EACH(row) {
        const Finds finds = {row, own[row], floors[row], k, keys + row * k, pairs, room, pair_count};
        u64* is_met = met + OWN_SLOT(row) * met_limbs;
        for (int limb = 0; limb < met_limbs; ++limb) is_met[limb] = 0;
        int row_shortest = PEREZ_LONGEST, row_longest = 0;
        for (i64 number = row_spellings[row]; number < row_spellings[row + 1]; ++number) {
            row_shortest = lesser(row_shortest, scorer.rows.at(number).size);
            row_longest = greater(row_longest, scorer.rows.at(number).size);
        }

        Proposals waiting;
        waiting.count = 0;
        int scored = gives_up[row] ? most_scored : 0;
        for (int place = 0; place < level_count && scored < most_scored; ++place) {
            const WindowLevel level = ((const WindowLevel*)levels)[place];
            if (level.size > row_longest || level.total - level.size < row_shortest) continue;
            if (level.merit < i32(float_bits(finds.floor()))) break;
            auto propose = [&](i32 word) {
                if (is_met[word >> 6] >> (word & 63) & 1) return;
                is_met[word >> 6] |= 1ull << (word & 63);
                scorer.fetch_word(first_column + word);
                waiting.columns[waiting.count++] = first_column + word;
                ++scored;
                if (waiting.count == Proposals::ROOM) score_proposals(scorer, finds, level, waiting);
            };
            for (i64 number = row_spellings[row]; number < row_spellings[row + 1]; ++number) {
                const Spelling spelling = scorer.rows.at(number);
                const int length = level.total - spelling.size;
                if (length < level.size || length > longest) continue;
                for (int i = 0; i + level.size <= spelling.size; ++i)
                    table.look_up(spelling.hash(i, level.size), level.size, length, propose);
            }
            if (waiting.count) score_proposals(scorer, finds, level, waiting);
        }
        gives_up[row] = scored >= most_scored;
    }
}
