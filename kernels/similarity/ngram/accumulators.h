// A CPU's way to finish a top k whose cutoff stays low: add up scores term by term, but for the commonest grams.
// similarity/measures/ngram/accumulators.py describes the tables.
constexpr int GRAM_CUTS = 8;
constexpr int WORD_LEVELS = 255;        // a word's weights and norms are rounded up to so many steps
constexpr int QUERY_LEVELS = 200;       // and a query's; their products sum to 16 bits for over 700 terms
constexpr int ACCUMULATED_WORDS = 8192; // at a time, so that their sums stay in the first cache

struct AccumulatorTables {
    const u32* postings;    // of each gram, by word: the word, and its weight in the lowest byte
    const i32* cut_grams;   // (GRAM_CUTS,) falling
    const u8* later_norms;  // (GRAM_CUTS, padded_words): of a word's terms from each cut on
    i64 padded_words;       // a multiple of ACCUMULATED_WORDS, or 0 if there are no tables
};

#ifndef __CUDACC__

INLINE u16 query_level(f32 weight) { return u16(weight * QUERY_LEVELS) + 1; }

struct Accumulators {
    static constexpr f32 SKIPPED_MASS = 0.3f;  // as a share of the cutoff; more lets too many words through
    const AccumulatorTables& tables;
    const i64* posting_starts;
    const Term* terms;  // of the query, that are still to be searched
    int size;
    u16* sums;     // (ACCUMULATED_WORDS,) zeroed, and left so
    i64* cursors;  // in each term's postings

    struct Skip {
        int cut;
        int first_term;
        f32 mass;
    };

    // The deepest cut whose terms weigh little enough.
    METHOD Skip choose_skip(f32 cutoff) const {
        Skip skip = {0, size, 0};
        for (Skip deeper = skip; deeper.cut < GRAM_CUTS; ++deeper.cut) {
            while (deeper.first_term && terms[deeper.first_term - 1].gram >= tables.cut_grams[deeper.cut]) {
                const f32 weight = real_weight(terms[--deeper.first_term].weight);
                deeper.mass += weight * weight;
            }
            if (deeper.mass > SKIPPED_MASS * cutoff) break;
            if (deeper.first_term < skip.first_term) skip = deeper;
        }
        return skip;
    }

    METHOD void add_term(int number, i64 first_word) const {
        const u16 level = query_level(real_weight(terms[number].weight));
        const u32* posting = tables.postings + cursors[number];
        const u32* end = tables.postings + posting_starts[terms[number].gram + 1];
        const u64 limit = u64(first_word + ACCUMULATED_WORDS) << 8;
        auto add = [&](u32 packed) { sums[packed >> 8 & (ACCUMULATED_WORDS - 1)] += u8(packed) * level; };
        for (; end - posting >= 4 && posting[3] < limit; posting += 4)
            UNROLLED for (int i = 0; i < 4; ++i) add(posting[i]);
        for (; posting < end && *posting < limit; ++posting) add(*posting);
        cursors[number] = posting - tables.postings;
        prefetch(posting + 16), prefetch(posting + 32);
    }

    // Calls `take(word)` for each word that can reach `cutoff()` by these terms, and `settle()` after each block. The
    // cutoff only rises, so a term that is skipped once is never added again.
    template <class Cutoff, class Take, class Settle> METHOD void run(Cutoff cutoff, Take take, Settle settle) const {
        constexpr int LANES = LANE_COUNT<u16>;
        for (int number = 0; number < size; ++number) cursors[number] = posting_starts[terms[number].gram];
        for (i64 first_word = 0; first_word < tables.padded_words; first_word += ACCUMULATED_WORDS) {
            const Skip skip = choose_skip(cutoff());
            for (int number = 0; number < skip.first_term; ++number) add_term(number, first_word);

            const u8* norms = tables.later_norms + skip.cut * tables.padded_words + first_word;
            const u16 skipped_norm = skip.first_term < size ? query_level(square_root(skip.mass)) : 0;
            for (int first = 0; first < ACCUMULATED_WORDS; first += 16 * LANES) {
                const u16 needed = greater(u16(cutoff() * (WORD_LEVELS * QUERY_LEVELS)), u16(1));
                u16 bounds[16 * LANES], highest = 0;
                for (int i = 0; i < 16 * LANES; ++i) {
                    bounds[i] = sums[first + i] + u16(norms[first + i] * skipped_norm);
                    highest = greater(highest, bounds[i]);
                    sums[first + i] = 0;
                }
                for (int i = 0; i < 16 * LANES && highest >= needed; i += LANES)
                    FOR_SET_LANES(u16, which, mask_of<u16>(load(bounds + i) >= needed))
                        take(i32(first_word + first + i + which));
            }
            settle();
        }
    }
};

#endif
