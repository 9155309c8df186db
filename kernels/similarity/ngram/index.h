// An inverted index of grams. similarity/measures/ngram/index.py describes it and its bounds.
constexpr int SIGNATURE_LIMBS = 2;
constexpr int SIGNATURE_BITS = 128;
constexpr int MASS_STEPS = 256;     // a gram's postings are sorted by their mass in so many steps
constexpr int MASS_PLANES = 3;      // the bits to which a query's mass on a signature bit is rounded up
constexpr int WAITING_VECTORS = 8;  // are scored as soon as so many wait
constexpr int FILTER_ADVANTAGE = 16;  // in the choice between the filter and accumulators

struct Posting {
    i32 word;
    f32 weight;
    f32 later_norm;   // of the word's later terms
    f32 later_scale;  // the most that one of those weighs for each unit of its gram's IDF
    u64 later_signature[SIGNATURE_LIMBS];
};

// An item is a word. A term's key sorts by gram, then by falling mass from the term on, and ends in the term's number.
// It is -1 if that mass is under the least.
KERNEL(posting_sort_keys, const i32* terms, const i64* starts, f32 least_mass, i32 number_bits, i64* sort_keys) {
    FOR_EACH(word) {
        const SparseVector vector(terms, starts, word);
        f64 mass = 0;
        for (int i = vector.size - 1; i >= 0; --i) {
            const f32 weight = real_weight(vector.terms[i].weight);
            mass += f64(weight) * weight;
            const i64 step = MASS_STEPS - 1 - int(mass * (MASS_STEPS - 1)), number = starts[word] + i;
            const i64 key = (i64(vector.terms[i].gram) * MASS_STEPS + step) << number_bits | number;
            sort_keys[number] = mass >= least_mass ? key : -1;
        }
    }
}

// An item is a word. `places` has the place of each term's posting, or -1.
KERNEL(fill_postings, const i32* terms, const i64* starts, const f32* idfs, const i32* places, u64* postings) {
    FOR_EACH(word) {
        const SparseVector vector(terms, starts, word);
        Posting posting = {i32(word)};
        f64 mass = 0;
        for (int i = vector.size - 1; i >= 0; --i) {
            const i32 gram = vector.terms[i].gram, place = places[starts[word] + i];
            posting.weight = real_weight(vector.terms[i].weight);
            posting.later_norm = square_root(f32(mass));
            if (place >= 0) ((Posting*)postings)[place] = posting;
            mass += f64(posting.weight) * posting.weight;
            posting.later_scale = greater(posting.later_scale, posting.weight / idfs[gram]);
            UNROLLED for (int limb = 0; limb < SIGNATURE_LIMBS; ++limb)
                posting.later_signature[limb] |= u64(gram % SIGNATURE_BITS / 64 == limb) << gram % 64;
        }
    }
}

struct GramIndex {
    const i32* terms;
    const i64* starts;
    const f32* idfs;
    const Posting* postings;
    const i64* posting_starts;  // of each gram
    i32 first_column;
    AccumulatorTables accumulator_tables;
};

// A query's weights by gram. It is all zeros between queries.
struct WeightTable {
#ifdef __CUDACC__
    Term* cells;  // with linear probing; a gram is stored plus one
    u32 size;     // a power of two

    METHOD u32 cell_of(i32 gram) const {
        u32 cell = gram & (size - 1);
        while (cells[cell].gram && cells[cell].gram != gram + 1) cell = (cell + 1) & (size - 1);
        return cell;
    }
    METHOD void set(Term term) const { cells[cell_of(term.gram)] = {term.gram + 1, term.weight}; }
    METHOD i32 weight_of(i32 gram) const { return cells[cell_of(gram)].weight; }
    METHOD void clear() const { FOR_MEMBERS(i, int(size)) cells[i] = {}; }
    METHOD void unset(SparseVector) const {
        team_sync();
        clear();
    }
#else
    i32* cells;  // one for every gram
    u32 size;

    METHOD void set(Term term) const { cells[term.gram] = term.weight; }
    METHOD i32 weight_of(i32 gram) const { return cells[gram]; }
    METHOD void clear() const { FOR_MEMBERS(i, int(size)) cells[i] = 0; }
    METHOD void unset(SparseVector query) const { FOR_MEMBERS(i, query.size) cells[query.terms[i].gram] = 0; }
#endif

    METHOD WeightTable(u32 size, Scratch& scratch)
        : cells((decltype(cells))scratch.take<u8>(size * sizeof *cells)), size(size) {
        clear();
    }
};

// What a query has after one of its terms. A mass is a sum of squared weights.
struct LaterTerms {
    f32 mass;
    f32 bit_mass;       // on the signature bit of that term
    f32 max_idf_ratio;  // of a gram's IDF to its weight
};

struct FoundWord {
    i32 word;
    i32 gram;  // it shares none before this
};

// One query's search, by one team.
struct GramSearch {
    static constexpr f32 SLACK = 1e-4f;  // the bounds are summed in single precision
    const GramIndex& index;
    SparseVector query;
    TeamCollector& collector;
    WeightTable table;
    LaterTerms* later;  // for each term
    f32* bit_masses;    // of all the terms
    u64* mass_planes;   // (MASS_PLANES, SIGNATURE_LIMBS): those of the terms after the one in hand, bit-sliced
    FoundWord* waiting;
    u16* sums;
    i64* cursors;
    f32 mass_unit = 0;
    int waiting_count = 0;
    i64 postings_read = 0;

    METHOD f32 low_cutoff() const { return greater(collector.cutoff() - SLACK, 0.0f); }

    METHOD void set_bit_mass(int bit, f32 mass) const {
        const int units = mass ? lesser(int(mass / mass_unit) + 1, (1 << MASS_PLANES) - 1) : 0;
        UNROLLED for (int plane = 0; plane < MASS_PLANES; ++plane) {
            u64& limb = mass_planes[plane * SIGNATURE_LIMBS + bit / 64];
            limb = (limb & ~(1ull << bit % 64)) | u64(units >> plane & 1) << bit % 64;
        }
    }

    // Of the terms that the search is likely to reach.
    METHOD void fetch_first_postings() const {
        for (int i = 0; i < query.size && 2 * later[i].mass >= low_cutoff() * low_cutoff(); ++i) {
            const Posting* postings = index.postings + index.posting_starts[query.terms[i].gram];
            for (int line = 0; line < 4; ++line) prefetch((const u8*)postings + 64 * line);
        }
    }

    METHOD void prepare() {
        FOR_MEMBERS(i, query.size) prefetch(index.posting_starts + query.terms[i].gram);
        FOR_MEMBERS(i, SIGNATURE_BITS) bit_masses[i] = 0;
        FOR_MEMBERS(i, MASS_PLANES * SIGNATURE_LIMBS) mass_planes[i] = 0;
        team_sync();
        if (is_leader()) {
            LaterTerms so_far = {};
            f32 max_bit_mass = 0;
            for (int i = query.size - 1; i >= 0; --i) {
                const Term term = query.terms[i];
                const int bit = term.gram % SIGNATURE_BITS;
                const f32 weight = real_weight(term.weight);
                so_far.bit_mass = bit_masses[bit];
                later[i] = so_far;
                bit_masses[bit] += weight * weight;
                max_bit_mass = greater(max_bit_mass, bit_masses[bit]);
                so_far.mass += weight * weight;
                so_far.max_idf_ratio = greater(so_far.max_idf_ratio, index.idfs[term.gram] / weight);
                table.set(term);
            }
            mass_unit = max_bit_mass / ((1 << MASS_PLANES) - 1);
            for (int i = 0; i < query.size; ++i) {
                const int bit = query.terms[i].gram % SIGNATURE_BITS;
                set_bit_mass(bit, bit_masses[bit]);
            }
        }
        mass_unit = from_member(mass_unit, 0);
        team_sync();
    }

    // A word counts only at the first gram that it shares.
    METHOD void score(FoundWord found) const {
        const SparseVector vector(index.terms, index.starts, found.word);
        i64 product = 0;
        bool shares_earlier = false;
        for (int i = 0; i < vector.size; ++i) {
            const i32 weight = table.weight_of(vector.terms[i].gram);
            shares_earlier |= (weight != 0) & (vector.terms[i].gram < found.gram);
            product += i64(weight) * vector.terms[i].weight;
        }
        if (!shares_earlier) collector.offer(index.first_column + found.word, cosine_of(product));
    }

    METHOD void score_waiting() {
        team_sync();
        FOR_MEMBERS(i, waiting_count)
            for (int line = 0; line < 3; ++line) prefetch(index.terms + 2 * index.starts[waiting[i].word] + 16 * line);
        for (int first = 0; first < waiting_count; first += team_size()) {
            if (first + member() < waiting_count) score(waiting[first + member()]);
            collector.merge();
        }
        waiting_count = 0;
        team_sync();
    }

    // Whether the later terms can add `missing` to the score.
    METHOD bool can_add(const LaterTerms& rest, const Posting& posting, f32 missing) const {
        const u64* own = posting.later_signature;
        int units = 0;
        UNROLLED for (int plane = 0; plane < MASS_PLANES; ++plane)
            UNROLLED for (int limb = 0; limb < SIGNATURE_LIMBS; ++limb)
                units += count_ones(own[limb] & mass_planes[plane * SIGNATURE_LIMBS + limb]) << plane;
        const f32 shared_mass = lesser(units * mass_unit, rest.mass);
        const bool by_norms = shared_mass * posting.later_norm * posting.later_norm >= missing * missing;
        const bool by_idfs = shared_mass * rest.max_idf_ratio * posting.later_scale >= missing;
        return (missing <= 0) | (by_norms & by_idfs);
    }

    // False if neither this term nor a later one can be the first that a match shares.
    METHOD bool search_term(int number) {
        constexpr int AHEAD = 16;  // postings, which are fetched meanwhile
        const i32 gram = query.terms[number].gram;
        const f32 weight = real_weight(query.terms[number].weight);
        const LaterTerms rest = later[number];
        const f32 mass = rest.mass + weight * weight;
        f32 cutoff = low_cutoff();
        if (mass < cutoff * cutoff) return false;

        team_sync();
        if (is_leader()) set_bit_mass(gram % SIGNATURE_BITS, rest.bit_mass);
        team_sync();
        const i64 start = index.posting_starts[gram], end = index.posting_starts[gram + 1];
        for (i64 first = start; first < end; first += team_size(), ++postings_read) {
            const Posting& best = index.postings[first];
            const f32 best_mass = best.weight * best.weight + best.later_norm * best.later_norm;
            if (mass * (best_mass + 1.0f / (MASS_STEPS - 1)) < cutoff * cutoff) break;
            prefetch(index.postings + first + AHEAD);
            const Posting& posting = index.postings[lesser(first + member(), end - 1)];
            const bool may_match = first + member() < end && can_add(rest, posting, cutoff - weight * posting.weight);
            if (!team_any(may_match)) continue;
            prefetch(index.starts + posting.word);
            waiting_count = warp_append(waiting, waiting_count, may_match, FoundWord{posting.word, gram});
            if (waiting_count < greater(WAITING_VECTORS, team_size() / 2)) continue;
            score_waiting();
            cutoff = low_cutoff();
        }
        return true;
    }

#ifdef __CUDACC__
    METHOD bool accumulates_from(int) { return false; }
#else
    // Whether it has searched this term and all the later ones, as it does once the filter has become the slower way.
    METHOD bool accumulates_from(int number) {
        const AccumulatorTables& tables = index.accumulator_tables;
        const i32 gram = query.terms[number].gram;
        const i64 postings = postings_read + (index.posting_starts[gram + 1] - index.posting_starts[gram]) / 2;
        // Accumulators cost by the word. The filter costs by the posting, and its bounds loosen fast with more terms.
        const i64 terms = query.size - number;
        if (!tables.padded_words || postings * terms * terms * terms < FILTER_ADVANTAGE * tables.padded_words)
            return false;
        score_waiting();
        const f32 weight = real_weight(query.terms[number].weight);
        if (later[number].mass + weight * weight < low_cutoff() * low_cutoff()) return true;

        auto take = [&](i32 word) {
            prefetch(index.starts + word);
            waiting[waiting_count++] = {word, gram};
            if (waiting_count == WAITING_VECTORS) score_waiting();
        };
        const Accumulators accumulators = {
            tables, index.posting_starts, query.terms + number, query.size - number, sums, cursors};
        accumulators.run([&] { return low_cutoff(); }, take, [&] { score_waiting(); });
        return true;
    }
#endif

    METHOD void run() {
        prepare();
        if (team_size() == 1) fetch_first_postings();
        for (int number = 0; number < query.size && !accumulates_from(number) && search_term(number); ++number)
            continue;
        if (waiting_count) score_waiting();
        table.unset(query);
    }
};

// An item is a query. One of more than `max_terms` is left to the scan. keys: (queries, k).
KERNEL(gram_search, TEAM(32), const i32* row_terms, const i64* row_starts, const i32* terms, const i64* starts,
       const f32* idfs, const u64* postings, const i64* posting_starts, i32 first_column, const u32* word_postings,
       const i32* cut_grams, const u8* later_norms, i64 padded_words, i32 max_terms, u32 table_cells,
       const i64* excluded, const f32* cutoffs, i32 k, i64* keys, i64* pairs, i64 capacity, u64* pair_count) {
    const GramIndex index = {terms, starts, idfs, (const Posting*)postings, posting_starts, first_column,
                             {word_postings, cut_grams, later_norms, padded_words}};
    Scratch lasting = SHARED_SCRATCH;
    const WeightTable table(table_cells, lasting);
    u16* sums = lasting.take<u16>(padded_words ? ACCUMULATED_WORDS : 0);
    i64* cursors = lasting.take<i64>(padded_words ? max_terms : 0);
    if (padded_words) FOR_MEMBERS(i, ACCUMULATED_WORDS) sums[i] = 0;
    FOR_TEAMS(row) {
        const SparseVector query(row_terms, row_starts, row);
        if (query.size > max_terms) continue;
        Scratch scratch = lasting;
        TeamCollector collector(ROW_COLLECTOR(row), scratch);
        GramSearch search = {index, query, collector, table, scratch.take<LaterTerms>(max_terms),
                             scratch.take<f32>(SIGNATURE_BITS), scratch.take<u64>(MASS_PLANES * SIGNATURE_LIMBS),
                             (FoundWord*)scratch.next, sums, cursors};
        search.run();
        collector.finish();
    }
}
