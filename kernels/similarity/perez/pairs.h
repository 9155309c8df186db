// Pérez's similarity of chosen pairs of words, one pair an item. The positions of one word lie in the lanes.
constexpr int SPARE_LETTERS = 9;  // after a list, where the last lanes may lie

// A bit for each of the first `count` places at which `values_at` has this value.
template <class Bits, class Values> INLINE Bits places_of(u32 value, int count, Values values_at) {
    Bits places = 0;
    for (int first = 0; first < count; first += LANE_COUNT<u32>)
        places |= Bits(lane_bits(mask_of<u32>(values_at(first) == value))) << first;
    return places & low_bits<Bits>(count);
}

struct Spelling {
    const u32 *symbols, *folded, *hash_sums;
    int size;

    // The same for any windows that hold the same folded letters.
    METHOD u32 hash(int first, int count) const { return hash_sums[first + count] - hash_sums[first]; }
    METHOD Lanes<u32> hashes(int first, int count) const {
        return load(hash_sums + first + count) - load(hash_sums + first);
    }
};

struct SpellingList {
    const u32* letters;  // (3, width): each symbol, its folded form, and the sum of the hashes before it
    i64 width;
    const i64* starts;     // of each spelling, in those
    const i64* spellings;  // where each word's start

    METHOD Spelling at(i64 number) const {
        const u32* symbols = letters + starts[number];
        return {symbols, symbols + width, symbols + 2 * width, int(starts[number + 1] - starts[number])};
    }
};

// How many of the column's letters the row has too. `equal[i]` gives the places of the row's letter i.
template <class Equal> INLINE int letters_in_common(int size, Equal equal) {
    typedef decltype(equal(0)) Bits;
    Bits taken = 0;
    for (int i = 0; i < size; ++i) {
        const Bits free = equal(i) & ~taken;
        taken |= free & (Bits(0) - free);
    }
    return count_bits(taken);
}

// For spellings that have no more symbols than `Bits` has bits.
template <class Bits> struct PairScorer {
    bool product;
    Spelling row, column;

    METHOD f64 score(int size, int letters, int blocks, int disorder) const {
        return window_score(product, size, row.size + column.size, letters, blocks, disorder);
    }

    // The size, as a fraction, of the plain window that has this score.
    METHOD f64 plain_size(f64 plain) const { return (product ? plain : 3 * plain - 2) * (row.size + column.size) / 2; }

    // Whether any two windows of this size have one hash.
    METHOD bool share_window(int size) const {
        const int count = column.size - size + 1;
        for (int first = 0; first < count; first += LANE_COUNT<u32>) {
            const Lanes<u32> hashes = column.hashes(first, size);
            Lanes<u32> alike = {};
            for (int i = 0; i + size <= row.size; ++i) alike |= mask_of<u32>(hashes == row.hash(i, size));
            if (lane_bits(alike) & low_bits<u32>(lesser(count - first, 32))) return true;
        }
        return false;
    }

    // The score of two windows, or 0 if it is under the threshold, or -1 if they are no pair after all.
    METHOD f64 window(int in_row, int in_column, int size, f64 threshold) const {
        auto equal_in = [&](const u32* row_side, const u32* other, int i) {
            return places_of<Bits>(row_side[in_row + i], size, [&](int first) { return load(other + in_column + first); });
        };
        int same = 0;
        while (same < size && row.folded[in_row + same] == column.folded[in_column + same]) ++same;
        const bool in_order = same == size;
        Bits equal[8 * sizeof(Bits)];
        if (!in_order) {
            auto folded = [&](int i) { return equal[i] = equal_in(row.folded, column.folded, i); };
            if (letters_in_common(size, folded) < size) return -1;
            // Windows out of order have a disorder of 2 at the least, among `size` blocks at the most.
            if (score(size, size, size, 2) < threshold) return 0;
        }
        const int letters = letters_in_common(size, [&](int i) { return equal_in(row.symbols, column.symbols, i); });
        if (in_order) return score(size, letters, 1, 0);
        const bool column_leads = column.folded[in_column + same] < row.folded[in_row + same];
        const Tiling tiling = tile_greedily(equal, size, low_bits<Bits>(size), column_leads);
        return score(size, letters, tiling.blocks, tiling.disorder);
    }

    // The spelling score if it reaches the threshold, and else something lower.
    METHOD f64 spelling(f64 threshold) const {
        constexpr f64 SLACK = 1e-12;
        int shortest = greater(int(plain_size(threshold) + 1 - SLACK), 1);
        int size = lesser(row.size, column.size);
        while (size >= shortest && !share_window(size)) --size;
        if (size < shortest) return 0;

        Bits covered[8 * sizeof(Bits)];  // as in RowPositions
        for (int i = 0; i < row.size; ++i) covered[i] = 0;
        f64 best = 0;
        for (; size >= shortest; --size) {
            Bits covered_before = 0;
            for (int i = 0; i + size <= row.size; ++i) {
                auto column_hashes = [&](int j) { return column.hashes(j, size); };
                Bits alike = places_of<Bits>(row.hash(i, size), column.size - size + 1, column_hashes);

                Bits contained = covered[i] | covered_before;
                contained |= contained << 1;
                covered_before = covered[i];
                covered[i] = contained;
                for (alike &= ~contained; alike; alike &= alike - 1) {
                    const f64 found = window(i, lowest_bit(alike), size, greater(threshold, best));
                    covered[i] |= Bits(found >= 0) << lowest_bit(alike);
                    best = greater(best, found);
                    shortest = greater(shortest, int(plain_size(best) + 1 + SLACK));
                    if (size < shortest) return best;
                }
            }
        }
        return best;
    }
};

struct WordScorer {
    bool product;
    SpellingList rows, columns;

    // Each of these reads what the one before it fetched, so some time should pass between them.
    METHOD void fetch_word(i64 column) const { prefetch(columns.spellings + column); }
    METHOD void fetch_spelling(i64 column) const { prefetch(columns.starts + columns.spellings[column]); }
    METHOD void fetch_letters(i64 column) const {
        const Spelling coming = columns.at(columns.spellings[column]);
        prefetch(coming.symbols), prefetch(coming.folded);
        for (int line = 0; line < 3; ++line) prefetch(coming.hash_sums + 16 * line);
    }

    // No pair of variants scores over the upper_bound. A score under the cutoff may be given as anything under it.
    template <class Bits> METHOD f32 score(i64 row, i64 column, f32 rounded_cutoff, f64 upper_bound) const {
        constexpr f64 JUST_OVER = 1e-11;  // less than any two scores differ by
        const i64 *row_side = rows.spellings + row, *other = columns.spellings + column;
        const f64 cutoff = rounded_cutoff - 1e-6;
        const bool has_variants = row_side[1] - row_side[0] > 1 || other[1] - other[0] > 1;
        f64 threshold = has_variants ? 2 * cutoff - upper_bound : cutoff;
        f64 spelling = -1, pronunciation = -1;
        for (i64 one = row_side[0]; one < row_side[1] && pronunciation < upper_bound; ++one)
            for (i64 two = other[0]; two < other[1] && pronunciation < upper_bound; ++two) {
                pronunciation = greater(pronunciation, PairScorer<Bits>{product, rows.at(one), columns.at(two)}.spelling(threshold));
                if (spelling < 0) {  // the first pair is the words as they are spelt
                    spelling = pronunciation;
                    if (spelling < threshold) return f32(spelling);
                }
                threshold = greater(pronunciation + JUST_OVER, 2 * cutoff - spelling);
            }
        return f32((spelling + pronunciation) / 2);
    }
};

// While one pair is scored, the words of the next few are fetched.
template <class Bits>
INLINE f32 score_pair(i64 pair, i64 pairs, const WordScorer& scorer, const i32* rows, const i32* columns,
                      const f32* cutoffs, const f64* upper_bounds) {
    static_assert(SPARE_LETTERS > LANE_COUNT<u32>);
    if (pair + 6 < pairs) scorer.fetch_word(columns[pair + 6]);
    if (pair + 4 < pairs) scorer.fetch_spelling(columns[pair + 4]);
    if (pair + 2 < pairs) scorer.fetch_letters(columns[pair + 2]);
    return scorer.score<Bits>(rows[pair], columns[pair], cutoffs[pair], upper_bounds[pair]);
}

// Each list is given as the fields of a SpellingList.
KERNEL(perez_pairs, const u32* row_letters, i64 row_width, const i64* row_starts, const i64* row_spellings,
       const u32* column_letters, i64 column_width, const i64* column_starts, const i64* column_spellings, i32 product,
       const i32* rows, const i32* columns, const f32* cutoffs, const f64* upper_bounds, f32* scores) {
    const WordScorer scorer = {product != 0, {row_letters, row_width, row_starts, row_spellings},
                               {column_letters, column_width, column_starts, column_spellings}};
    FOR_EACH(pair) scores[pair] = score_pair<u64>(pair, items, scorer, rows, columns, cutoffs, upper_bounds);
}

// The same for spellings of up to 128 symbols. It is apart since it needs twice the stack.
KERNEL(perez_long_pairs, const u32* row_letters, i64 row_width, const i64* row_starts, const i64* row_spellings,
       const u32* column_letters, i64 column_width, const i64* column_starts, const i64* column_spellings, i32 product,
       const i32* rows, const i32* columns, const f32* cutoffs, const f64* upper_bounds, f32* scores) {
    const WordScorer scorer = {product != 0, {row_letters, row_width, row_starts, row_spellings},
                               {column_letters, column_width, column_starts, column_spellings}};
    FOR_EACH(pair) scores[pair] = score_pair<u128>(pair, items, scorer, rows, columns, cutoffs, upper_bounds);
}
