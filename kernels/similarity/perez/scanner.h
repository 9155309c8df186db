// Pérez's similarity: the mean of the spelling score, and the best one among the two words' pronunciation variants.

struct PerezRows {
    const RowWord* words;
    const i64* spelling_starts;  // in `symbols`
    const u8* spelling_twins;
    const RowSymbol* symbols;
    const RowSound* sounds;

    METHOD RowSpelling spelling(i64 number) const {
        const i64* start = spelling_starts + number;
        return {symbols + start[0], int(start[1] - start[0]), spelling_twins[number] != 0};
    }
};

// Column spellings lie in layers. Layer v holds the v-th variant of every word that has one.
template <class T> struct PerezColumns {
    const T *masks, *hash_sums, *tallies, *lengths;  // (rows, spelling_count)
    const LengthRange* ranges;
    const i32* layer_starts;
    i64 spelling_count;
    const T* sound_tallies;  // (PEREZ_TALLIES, word_count): the most of each group of like sounds in any variant
    const T* shortest;       // (word_count,) the length of the shortest variant
    const ColumnWord* words;
    i64 word_count;

    METHOD ColumnSpellings<T> group(int layer, i64 column) const {
        const i64 at = layer_starts[layer] + column;
        return {masks + at, hash_sums + at, tallies + at, lengths + at, spelling_count, ranges[at / PEREZ_GROUP]};
    }
};

// Once the spelling scores are known, raise each lane's threshold to what a pair of variants must score to be of use.
// Gives whether any lane shares enough sounds with the row to reach that.
template <class T>
INLINE bool raise_threshold_for_variants(bool product, const PerezRows& rows, const RowWord& word, const PerezColumns<T>& columns,
                                   i64 column, const f64* spelling, f32 cutoff, Best<T>& best) {
    const T* tallies = columns.sound_tallies + column;
    const Stored<T> shared(count_shared(rows.sounds + word.first_sound, word.sounds, tallies, columns.word_count));
    const T* shortest = columns.shortest + column;
    const f32 base = plain_base(product);
    T thresholds[LANE_COUNT<T>];
    int candidates = 0;
    FOR_LANES(T, i) {
        f32 needed = SCALE * greater(f32(spelling[i]), 2 * cutoff - f32(spelling[i])) - 2;
        f32 reach = base + 2 * (SCALE - base) * i32(shared.at[i]) / (word.shortest + i32(shortest[i]));
        thresholds[i] = T(reach < needed ? 2 * SCALE : greater(i32(needed), 0));
        candidates |= reach >= needed;
    }
    best.threshold = greater<Lanes<T>>(best.threshold, load(thresholds));
    return candidates;
}

// One row word against the group of column words from `column`.
template <class T>
INLINE void perez_group(bool product, bool with_variants, const PerezRows& rows, const RowWord word,
                        const PerezColumns<T>& columns, i64 column, f32 cutoff, f32* scores) {
    constexpr int LANES = LANE_COUNT<T>;
    int variants = with_variants ? word.spellings : 1;
    int layers = with_variants ? columns.words[column].spellings : 1;
    const bool spelling_alone = variants == 1 && layers == 1;
    // The mean of two scores of at most 1 reaches the cutoff only if the spelling score reaches 2 * cutoff - 1.
    const f32 least_spelling = spelling_alone ? cutoff : 2 * cutoff - 1;
    Best<T> best(T(greater(SCALE * least_spelling - 2, 0.0f)));

    f64 spelling[LANES], pronunciation[LANES];
    for (int layer = 0; layer < layers; ++layer)
        for (int variant = 0; variant < variants; ++variant) {
            const RowSpelling row = rows.spelling(word.first_spelling + variant);
            if (row.size > PEREZ_LONGEST) return;  // perez_long_pairs scores this row
            compare_spellings<T>(product, row, columns.group(layer, column), best);
            if (layer || variant) continue;
            best.scores(product, spelling);
            if (spelling_alone || !raise_threshold_for_variants(product, rows, word, columns, column, spelling, cutoff, best))
                layers = variants = 1;
        }
    if (!spelling_alone) best.scores(product, pronunciation);

    const f64* other = spelling_alone ? spelling : pronunciation;
    f32 found[LANES];
    FOR_LANES(T, i) {
        f32 mean = f32((spelling[i] + other[i]) / 2);
        found[i] = mean < cutoff ? 0 : mean;
    }
    for (int i = 0; i < LANES; ++i)  // padding repeats a word
        store_equal(scores + columns.words[column + i].place, found[i]);
}

// An item is a pair. A score under the row's cutoff is given as 0. The tables that are `void` hold lanes of `bits` bits.
// tile: (rows, tile_width), all 0 at the start.
KERNEL(perez, const i32* row_words, const i64* spelling_starts, const u8* spelling_twins, const i32* row_symbols,
       const i32* row_sounds, i64 first_row, const void* masks, const void* hash_sums, const void* tallies,
       const void* lengths, const i32* length_ranges, const i32* layer_starts, i32 spelling_count,
       const void* sound_tallies, const void* shortest, const i32* column_words, i32 word_count, i32 bits, i32 product,
       i32 with_variants, const f32* cutoffs, f32* tile, i32 tile_width) {
    const PerezRows rows = {(const RowWord*)row_words, spelling_starts, spelling_twins, (const RowSymbol*)row_symbols,
                            (const RowSound*)row_sounds};
    auto score_tile = [&](auto lane_type) {
        typedef decltype(lane_type) T;
        const PerezColumns<T> columns = {
            (const T*)masks, (const T*)hash_sums, (const T*)tallies, (const T*)lengths, (const LengthRange*)length_ranges,
            layer_starts, spelling_count, (const T*)sound_tallies, (const T*)shortest, (const ColumnWord*)column_words,
            word_count};
        FOR_CELLS(row, column, word_count, LANE_COUNT<T>) {
            const RowWord& word = rows.words[first_row + row];
            if (columns.words[column].rank < word.min_rank) continue;
            perez_group<T>(product, with_variants, rows, word, columns, column, cutoffs[row], tile + row * tile_width);
        }
    };
    if (bits == 16) score_tile(u16());
    if (bits == 32) score_tile(u32());
    if (bits == 64) score_tile(u64());
}
