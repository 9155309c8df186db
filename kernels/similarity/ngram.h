// The cosine of sparse unit vectors. similarity/measures/ngram/index.py describes the index and its bounds.
constexpr int WEIGHT_BITS = 30;  // weights are whole numbers of 2^-30, so that sums are exact
constexpr int SIGNATURE_LIMBS = 4;
constexpr int MAX_QUERY_GRAMS = 128;
constexpr int GRAM_CELLS = 256;  // of a query's hash table; also the bits of a signature
constexpr int WAITING_VECTORS = 8;  // are scored as soon as so many wait

struct Term {
    i32 gram;
    i32 weight;
};

// A word's terms, rarest gram first.
struct SparseVector {
    const Term* terms;
    int size;

    METHOD SparseVector(const i32* all_terms, const i64* starts, i64 row)
        : terms((const Term*)all_terms + starts[row]), size(int(starts[row + 1] - starts[row])) {}
};

INLINE f32 cosine_of(i64 product) { return lesser(f32(f64(product) / f64(1ll << 2 * WEIGHT_BITS)), 1.0f); }
INLINE f32 real_weight(i32 weight) { return f32(weight) / f32(1 << WEIGHT_BITS); }

// An item is a pair. tile: (rows, columns).
KERNEL(cosine_tile, const i32* row_terms, const i64* row_starts, i64 first_row, const i32* terms, const i64* starts,
       i64 first_column, i32 columns, f32* tile) {
    FOR_CELLS(row, column, columns, 1) {
        const SparseVector one(row_terms, row_starts, first_row + row), other(terms, starts, first_column + column);
        i64 product = 0;
        for (int i = 0, j = 0; i < one.size && j < other.size;) {
            const Term left = one.terms[i], right = other.terms[j];
            product += left.gram == right.gram ? i64(left.weight) * right.weight : 0;
            i += left.gram <= right.gram;
            j += right.gram <= left.gram;
        }
        tile[row * columns + column] = cosine_of(product);
    }
}

struct Posting {
    i32 word;
    f32 weight;
    f32 later_norm;   // of the word's later terms
    f32 later_scale;  // the most that one of those weighs for each unit of its gram's IDF
};

// An item is a word. It writes a posting for each term, with a key that sorts by gram and then by falling norm.
KERNEL(fill_postings, const i32* terms, const i64* starts, const f32* idfs, i32* postings, i64* sort_keys, u64* signatures) {
    FOR_EACH(word) {
        const SparseVector vector(terms, starts, word);
        u64* signature = signatures + word * SIGNATURE_LIMBS;
        f64 mass = 0;
        f32 scale = 0;
        for (int i = vector.size - 1; i >= 0; --i) {
            const i32 gram = vector.terms[i].gram;
            const f32 weight = real_weight(vector.terms[i].weight);
            ((Posting*)postings)[starts[word] + i] = {i32(word), weight, square_root(f32(mass)), scale};
            mass += f64(weight) * weight;
            scale = greater(scale, weight / idfs[gram]);
            sort_keys[starts[word] + i] = i64(gram) << 32 | ~float_bits(f32(mass));
            signature[gram % GRAM_CELLS / 64] |= 1ull << gram % 64;
        }
    }
}

struct GramIndex {
    const i32* terms;
    const i64* starts;
    const f32* idfs;
    const Posting* postings;
    const i64* posting_starts;  // of each gram
    const u64* signatures;
    i32 first_column;
};

// What a query has after one of its terms. A mass is a sum of squared weights.
struct LaterTerms {
    f32 mass;
    f32 bit_mass;       // on the signature bit of that term
    f32 max_bit_mass;   // on any one bit
    f32 max_idf_ratio;  // of a gram's IDF to its weight
};

struct FoundWord {
    i32 word;
    i32 gram;  // in whose postings
};

// One query's search, by one team.
struct GramSearch {
    static constexpr f32 SLACK = 1e-4f;  // the bounds are summed in single precision
    const GramIndex& index;
    SparseVector query;
    TeamCollector& collector;
    Term* table;        // the query's terms by gram, with linear probing
    LaterTerms* later;  // for each term
    u64* signature;     // of the terms after the one in hand
    f32* bit_masses;    // likewise
    FoundWord* waiting;
    int waiting_count = 0;

    METHOD void prepare() const {
        FOR_MEMBERS(i, GRAM_CELLS) table[i] = {-1, 0}, bit_masses[i] = 0;
        FOR_MEMBERS(i, SIGNATURE_LIMBS) signature[i] = 0;
        team_sync();
        if (is_leader()) {
            LaterTerms so_far = {};
            for (int i = query.size - 1; i >= 0; --i) {
                const Term term = query.terms[i];
                const int bit = term.gram % GRAM_CELLS;
                const f32 weight = real_weight(term.weight);
                so_far.bit_mass = bit_masses[bit];
                later[i] = so_far;
                bit_masses[bit] += weight * weight;
                signature[bit / 64] |= 1ull << bit % 64;
                so_far.mass += weight * weight;
                so_far.max_bit_mass = greater(so_far.max_bit_mass, bit_masses[bit]);
                so_far.max_idf_ratio = greater(so_far.max_idf_ratio, index.idfs[term.gram] / weight);
                int cell = bit;
                while (table[cell].gram >= 0) cell = (cell + 1) % GRAM_CELLS;
                table[cell] = term;
            }
        }
        team_sync();
    }

    METHOD i32 weight_of(i32 gram) const {
        u32 cell = u32(gram) % GRAM_CELLS;
        while ((table[cell].gram >= 0) & (table[cell].gram != gram)) cell = (cell + 1) % GRAM_CELLS;
        return table[cell].weight;
    }

    // A word counts only at the first gram that it shares.
    METHOD void score(FoundWord found) const {
        const SparseVector vector(index.terms, index.starts, found.word);
        int i = 0;
        for (; vector.terms[i].gram != found.gram; ++i)
            if (weight_of(vector.terms[i].gram)) return;
        i64 product = 0;
        for (; i < vector.size; ++i) product += i64(weight_of(vector.terms[i].gram)) * vector.terms[i].weight;
        collector.offer(index.first_column + found.word, cosine_of(product));
    }

    METHOD void score_waiting() {
        team_sync();
        FOR_MEMBERS(i, waiting_count) prefetch(index.terms + 2 * index.starts[waiting[i].word]);
        for (int first = 0; first < waiting_count; first += team_size()) {
            if (first + member() < waiting_count) score(waiting[first + member()]);
            collector.merge();
        }
        waiting_count = 0;
        team_sync();
    }

    // Whether the later terms can add `missing` to the score.
    METHOD bool can_add(const LaterTerms& rest, const Posting& posting, f32 missing) const {
        auto is_enough = [&](f32 shared_mass) {
            const bool by_norms = shared_mass * posting.later_norm * posting.later_norm >= missing * missing;
            return by_norms & (shared_mass * rest.max_idf_ratio * posting.later_scale >= missing);
        };
        if (missing <= 0) return true;
        const u64* own = index.signatures + i64(posting.word) * SIGNATURE_LIMBS;
        int shared_bits = 0;
        UNROLLED for (int limb = 0; limb < SIGNATURE_LIMBS; ++limb) shared_bits += count_ones(own[limb] & signature[limb]);
        if (!is_enough(lesser(shared_bits * rest.max_bit_mass, rest.mass))) return false;
        f32 shared_mass = 0;
        for (int limb = 0; limb < SIGNATURE_LIMBS; ++limb)
            for (u64 bits = own[limb] & signature[limb]; bits; bits &= bits - 1) shared_mass += bit_masses[64 * limb + lowest_one(bits)];
        return is_enough(shared_mass);
    }

    // False if neither this term nor a later one can be the first that a match shares.
    METHOD bool search_term(int number) {
        constexpr int AHEAD = 12;  // postings, whose signatures are fetched meanwhile
        const i32 gram = query.terms[number].gram;
        const f32 weight = real_weight(query.terms[number].weight);
        const LaterTerms rest = later[number];
        const f32 mass = rest.mass + weight * weight;
        f32 cutoff = greater(collector.cutoff() - SLACK, 0.0f);
        if (mass < cutoff * cutoff) return false;

        team_sync();
        if (is_leader()) {
            bit_masses[gram % GRAM_CELLS] = rest.bit_mass;
            if (!rest.bit_mass) signature[gram % GRAM_CELLS / 64] &= ~(1ull << gram % 64);
        }
        team_sync();
        const i64 end = index.posting_starts[gram + 1];
        for (i64 first = index.posting_starts[gram]; first < end; first += team_size()) {
            const Posting& best = index.postings[first];
            if (mass * (best.weight * best.weight + best.later_norm * best.later_norm) < cutoff * cutoff) break;
            prefetch(index.signatures + i64(index.postings[lesser(first + AHEAD, end - 1)].word) * SIGNATURE_LIMBS);
            const Posting posting = index.postings[lesser(first + member(), end - 1)];
            const bool may_match = first + member() < end && can_add(rest, posting, cutoff - weight * posting.weight);
            if (!team_any(may_match)) continue;
            prefetch(index.starts + posting.word);
            waiting_count = warp_append(waiting, waiting_count, may_match, FoundWord{posting.word, gram});
            if (waiting_count < greater(WAITING_VECTORS, team_size() / 2)) continue;
            score_waiting();
            cutoff = greater(collector.cutoff() - SLACK, 0.0f);
        }
        return true;
    }

    METHOD void run() {
        prepare();
        for (int number = 0; number < query.size && search_term(number); ++number) continue;
        if (waiting_count) score_waiting();
    }
};

// An item is a query. One of more than MAX_QUERY_GRAMS terms is left to the scan. keys: (queries, k).
KERNEL(gram_search, TEAM(32), const i32* row_terms, const i64* row_starts, const i32* terms, const i64* starts,
       const f32* idfs, const i32* postings, const i64* posting_starts, const u64* signatures, i32 first_column,
       const i64* excluded, const f32* cutoffs, i32 k, i64* keys, i64* pairs, i64 capacity, u64* pair_count) {
    const GramIndex index = {terms, starts, idfs, (const Posting*)postings, posting_starts, signatures, first_column};
    FOR_TEAMS(row) {
        const SparseVector query(row_terms, row_starts, row);
        if (query.size > MAX_QUERY_GRAMS) continue;
        Scratch scratch = SHARED_SCRATCH;
        TeamCollector collector(ROW_COLLECTOR(row), scratch);
        GramSearch search = {index, query, collector, scratch.take<Term>(GRAM_CELLS), scratch.take<LaterTerms>(MAX_QUERY_GRAMS),
                             scratch.take<u64>(SIGNATURE_LIMBS), scratch.take<f32>(GRAM_CELLS), (FoundWord*)scratch.next};
        search.run();
        collector.finish();
    }
}
