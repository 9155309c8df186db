// Pérez's spelling score on a GPU, for a full matrix whose column words have at most 32 symbols. The first kernel
// takes the same steps for every pair, so a warp stays together. It settles those whose windows are plain, or are short
// and differ only in order. The few others go on a queue, from which the second kernel tiles them.
#ifdef __CUDACC__

// A row spelling against one column word. A set of column windows has a bit for each one's start.
struct SpellingPair {
    RowSpelling row;
    int length;            // of the column word
    const u32* hash_sums;  // its own, `stride` apart
    i64 stride;
    u32 *folded, *exact;   // for each row symbol: where the column has it, diacritics aside; and as it is

    METHOD SpellingPair(RowSpelling row, const u32* masks, const u32* hash_sums, i64 stride, int length, u32* scratch)
        : row(row), length(length), hash_sums(hash_sums), stride(stride), folded(scratch), exact(scratch + row.size) {
        for (int i = 0; i < row.size; ++i) {
            folded[i] = positions_of(row.symbols[i].folded_digits, masks, stride);
            exact[i] = positions_of(row.symbols[i].exact_digits, masks, stride);
        }
    }

    METHOD int total() const { return row.size + length; }

    // Of some column windows, those that have the hash of the row's window.
    METHOD u32 with_same_hash(int first, int size, u32 starts) const {
        for (u32 left = starts; left; left &= left - 1) {
            const u32* before = hash_sums + lowest_one(left) * stride;
            starts ^= u32(before[size * stride] - before[0] != row.hash(first, size)) << lowest_one(left);
        }
        return starts;
    }
};

// The starts of `size` set bits in a row.
INLINE u32 runs_of_ones(u32 bits, int size) {
    UNROLLED for (int done = 1; done < 32; done *= 2) bits &= bits >> lesser(greater(size - done, 0), done);
    return bits;
}

INLINE f64 plain_score(bool product, int size, int total) {
    return size ? window_score(product, size, total, size, 1, 0) : 0;
}

// Of the windows longer than SHORT_WINDOW: the size of the longest that is plain; or -1 if a longer one may not be.
INLINE int longest_plain_window(const SpellingPair& pair) {
    int longest_plain = 0, longest_other = 0;
    for (int first = 0; first + SHORT_WINDOW < pair.row.size; ++first) {
        const u32 *folded = pair.folded + first, *exact = pair.exact + first;
        u32 letters = folded[0] | folded[1] | folded[2], plain = same_order<u32>(exact, SHORT_WINDOW);
        u32 has_all = mask_of<u32>((folded[0] != 0) & (folded[1] != 0) & (folded[2] != 0));
        for (int size = SHORT_WINDOW + 1; size <= lesser(pair.row.size - first, pair.length); ++size) {
            letters |= folded[size - 1];
            has_all &= mask_of<u32>(folded[size - 1] != 0);
            plain &= exact[size - 1] >> (size - 1);
            longest_plain = greater(longest_plain, plain ? size : 0);
            const u32 others = pair.with_same_hash(first, size, runs_of_ones(letters, size) & has_all & ~plain);
            longest_other = greater(longest_other, others ? size : 0);
        }
    }
    return longest_other > longest_plain ? -1 : longest_plain;
}

// The score of a pair that has no longer windows than SHORT_WINDOW, or -1 if one that differs in diacritics may win.
INLINE f64 short_window_score(bool product, const SpellingPair& pair) {
    u32 plain[SHORT_WINDOW] = {}, accented[SHORT_WINDOW] = {};  // any that are kept, by size
    u32 swapped = 0, rotated = 0, reversed = 0, one_fixed = 0;  // as in ba; bca; cba; bac
    u32 folded[SHORT_WINDOW] = {0, pair.folded[0], pair.row.size > 1 ? pair.folded[1] : 0};
    u32 exact[SHORT_WINDOW] = {0, pair.exact[0], pair.row.size > 1 ? pair.exact[1] : 0};
    u32 triples_before = 0, doubles_before = 0;
    for (int i = 0; i < pair.row.size; ++i) {
        const u32 is_inside = mask_of<u32>(i + 2 < pair.row.size);
        const int ahead = lesser(i + 2, pair.row.size - 1);
        UNROLLED for (int k = 0; k < 2; ++k) folded[k] = folded[k + 1], exact[k] = exact[k + 1];
        folded[2] = pair.folded[ahead] & is_inside;
        exact[2] = pair.exact[ahead] & is_inside;

        const u32 triples = any_order<u32, 3>(folded);
        const u32 reordered = any_order<u32, 3>(exact) & ~same_order<u32>(folded, 3);
        const u32 bigrams = same_order<u32>(folded, 2) | same_order<u32>(folded + 1, 2);
        const u32 singles = reordered & ~bigrams & ~(bigrams >> 1);
        plain[2] |= same_order<u32>(exact, 3);
        accented[2] |= triples & ~reordered & ~same_order<u32>(exact, 3);
        rotated |= reordered & ~singles;
        reversed |= singles & folded[1] >> 1;
        one_fixed |= singles & ~(folded[1] >> 1);

        const u32 in_triples = (triples | triples_before) | (triples | triples_before) << 1;
        const u32 doubles = any_order<u32, 2>(folded) & ~in_triples;
        const u32 exchanged = any_order<u32, 2>(exact) & ~same_order<u32>(folded, 2);
        plain[1] |= doubles & same_order<u32>(exact, 2);
        accented[1] |= doubles & ~exchanged & ~same_order<u32>(exact, 2);
        swapped |= doubles & exchanged;

        const u32 covering = in_triples | doubles;
        const u32 in_doubles = (covering | doubles_before) | (covering | doubles_before) << 1;
        plain[0] |= exact[0] & ~in_doubles;
        accented[0] |= folded[0] & ~exact[0] & ~in_doubles;
        triples_before = triples;
        doubles_before = covering;
    }
    auto largest = [](const u32* kept) {
        return greater(3 * (kept[2] != 0), greater(2 * (kept[1] != 0), int(kept[0] != 0)));
    };
    auto score_of = [&](u32 found, int size, int blocks, int disorder) {
        return (found != 0) * window_score(product, size, pair.total(), size, blocks, disorder);
    };
    f64 score = greater(plain_score(product, largest(plain), pair.total()), score_of(swapped, 2, 2, 2));
    score = greater(
        score, greater(score_of(rotated, 3, 2, 2), greater(score_of(one_fixed, 3, 3, 2), score_of(reversed, 3, 3, 4))));
    return plain_score(product, largest(accented), pair.total()) > score ? -1 : score;
}

// Any pair's score, from the longest windows down. `covered` is scratch for each row symbol.
INLINE f64 tiled_spelling_score(bool product, const SpellingPair& pair, u32* covered) {
    for (int i = 0; i < pair.row.size; ++i) covered[i] = 0;
    f64 best = 0;
    for (int size = lesser(pair.row.size, pair.length); size && plain_score(product, size, pair.total()) > best;
         --size) {
        Sweep<u32> sweep = {covered};
        for (int i = 0; i + size <= pair.row.size; ++i) {
            const u32 *folded = pair.folded + i, *exact = pair.exact + i;
            u32 letters = 0;
            for (int k = 0; k < size; ++k) letters |= folded[k];
            u32 pairs = pair.with_same_hash(i, size, runs_of_ones(letters, size));
            if (pairs) pairs = same_letters<u32>(folded, size, pairs);
            for (u32 left = sweep.keep(i, pairs, pairs ? same_order<u32>(exact, size) : 0); left; left &= left - 1)
                best = greater(best, tiled_score<u32>(product, pair.row.symbols + i, folded, exact, 0, lowest_one(left),
                                                      size, pair.total()));
        }
        if (sweep.any_plain) return greater(best, plain_score(product, size, pair.total()));
    }
    return best;
}

// An item is a (row, 128 columns). The tables are those of `perez`, for words that have no variants. `queue` has room
// for every pair, as row * word_count + column. Each member has `member_words` of scratch.
KERNEL(perez_plain, TEAM(128), const i32* row_words, const i64* spelling_starts, const i32* row_symbols, i64 first_row,
       const u32* masks, const u32* hash_sums, const u32* lengths, const i32* column_words, i32 word_count, i32 product,
       i32 member_words, u32* queue, u64* queue_size, f32* tile, i32 tile_width) {
    const int groups = (word_count + team_size() - 1) / team_size();
    u32* const scratch = TEAM_SCRATCH.take<u32>(team_size() * member_words) + member() * member_words;
    FOR_TEAMS(item) {
        const u32 row = item / groups, column = item % groups * team_size() + member();
        const RowWord& word = ((const RowWord*)row_words)[first_row + row];
        const i64* start = spelling_starts + word.first_spelling;
        const RowSpelling spelling = {(const RowSymbol*)row_symbols + start[0], int(start[1] - start[0])};
        const ColumnWord* other = (const ColumnWord*)column_words + column;
        if (column >= word_count || other->rank < word.min_rank || spelling.size > PEREZ_LONGEST) continue;

        const SpellingPair pair(spelling, masks + column, hash_sums + column, word_count, lengths[column], scratch);
        const int longest = longest_plain_window(pair);
        const f64 by_short_windows = short_window_score(product, pair);
        const f64 score = longest < 0 ? -1 : longest ? plain_score(product, longest, pair.total()) : by_short_windows;
        if (score < 0) queue[atomic_take(queue_size)] = row * word_count + column;
        else store_equal(tile + (i64)row * tile_width + other->place, f32(score));  // padding repeats a word
    }
}

// The teams share out the queue, whose size the host does not know.
KERNEL(perez_tiled, TEAM(64), const i32* row_words, const i64* spelling_starts, const i32* row_symbols, i64 first_row,
       const u32* masks, const u32* hash_sums, const u32* lengths, const i32* column_words, i32 word_count, i32 product,
       i32 member_words, const u32* queue, const u64* queue_size, f32* tile, i32 tile_width) {
    u32* const scratch = TEAM_SCRATCH.take<u32>(team_size() * member_words) + member() * member_words;
    FOR_TEAMS(item)
    for (u64 entry = item * team_size() + member(); entry < *queue_size; entry += items * team_size()) {
        const u32 row = queue[entry] / word_count, column = queue[entry] % word_count;
        const i64* start = spelling_starts + ((const RowWord*)row_words)[first_row + row].first_spelling;
        const RowSpelling spelling = {(const RowSymbol*)row_symbols + start[0], int(start[1] - start[0])};
        const SpellingPair pair(spelling, masks + column, hash_sums + column, word_count, lengths[column], scratch);
        const f64 score = tiled_spelling_score(product, pair, scratch + 2 * spelling.size);
        store_equal(tile + (i64)row * tile_width + ((const ColumnWord*)column_words)[column].place, f32(score));
    }
}

#endif
