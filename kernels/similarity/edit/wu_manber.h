// The words within a few edits of a query, in a bit-sliced corpus. similarity/measures/edit/ops/bit_planes.py describes
// the planes.
//
// The recurrence of Wu and Manber (1992) says whether a cell of the distance matrix is at most e. It needs only AND and
// OR, so it runs for all the words of a block at once. A step goes along the shorter word, and `offset` is how far a
// cell stands ahead of that in the longer one.
constexpr int BLOCK_LIMBS = 4;   // a block has a bit for each of so many times 64 words
constexpr int MAX_EDITS = 8;    // further than this, a scan is cheaper
constexpr int EDIT_MARGIN = 6;   // how far outside a word the band may read; what it finds there has no effect
constexpr int SUMMARY_EDITS = 2; // with more than this before the split, a summary rules out too few blocks

// One visit to the words of one length.
struct EditLevel {
    i32 length;
    i32 first_summary;  // where the group's summaries start in the planes, and then its blocks; in BLOCK_LIMBS
    i32 summary_blocks;
    i32 first_block;
    i32 blocks;
    i32 first_slot;     // of its words
    i32 min_edits;   // nearer words were found on an earlier visit
    i32 max_edits;
    i32 rank_key;          // the bits of the highest ranking key that it can give
    i32 backwards;      // whether the query is read from its end, as these planes' words are
    i32 split;            // it may skip a word whose first `split` symbols
    i32 split_edits;      // have more than so many edits
};

// Ukkonen's band: the cells within e of the main diagonal, and within edits - e of the last.
template <int EDITS, int GAP> struct FixedBand {
    static constexpr int edits = EDITS, gap = GAP, CAPACITY = EDITS + 1;
};
struct AnyBand {
    int edits, gap;
    static constexpr int CAPACITY = MAX_EDITS + 1;
};
#define FOR_OFFSETS(offset, band, e) \
    for (int offset = greater(-e, band.gap - band.edits + e); offset <= lesser(e, band.gap + band.edits - e); ++offset)

// One block, in all the planes of its group.
struct BlockPlanes {
    const u64* first;
    i64 plane_size;

    METHOD Lanes<u64> in(i32 plane) const { return load(first + plane * plane_size); }
};

// A query against the words of one length. Each has two numbers a position: the digit rows of the query's symbol, and
// the first plane of the words' position. Their sums are planes.
struct Walk {
    const i32* shorter;
    const i32* longer;
    int steps;

    METHOD Lanes<u64> equal(BlockPlanes block, int step, int offset) const {
        const i32 *one = shorter + 2 * step, *other = longer + 2 * (step + offset);
        return block.in(one[0] + other[0]) & block.in(one[1] + other[1]);
    }
};

template <class Band, bool TRANSPOSITIONS> struct Automaton {
    const Band band;
    Lanes<u64> cells[Band::CAPACITY][Band::CAPACITY];
    Lanes<u64> half_transposed[TRANSPOSITIONS ? Band::CAPACITY : 1][Band::CAPACITY];  // the first symbol of a transposition has matched

    METHOD explicit Automaton(Band band) : band(band) {}
    METHOD int place(int offset) const { return offset + (band.edits - band.gap) / 2; }
    METHOD Lanes<u64>& cell(int e, int offset) { return cells[e][place(offset)]; }
    METHOD Lanes<u64> within(int e) { return cell(e, band.gap); }

    METHOD void start() {
        UNROLLED for (int e = 0; e <= band.edits; ++e) FOR_OFFSETS(offset, band, e) {
            cell(e, offset) = spread(offset >= 0 ? ~0ull : 0ull);
            if (TRANSPOSITIONS) half_transposed[e][place(offset)] = spread(0ull);
        }
    }

    METHOD void advance(const Walk& walk, BlockPlanes block, int step) {
        UNROLLED for (int e = band.edits; e >= 0; --e) FOR_OFFSETS(offset, band, e) {
            Lanes<u64> next = cell(e, offset) & walk.equal(block, step, offset);
            if (offset + 1 < e) next |= cell(e - 1, offset + 1);  // a deletion
            if (-e < offset && offset < e) {
                next |= cell(e - 1, offset);  // a substitution
                if (TRANSPOSITIONS) {
                    Lanes<u64>& half = half_transposed[e][place(offset)];
                    next |= half & walk.equal(block, step, offset - 1);
                    half = cell(e - 1, offset) & walk.equal(block, step, offset + 1);
                }
            }
            cell(e, offset) = next;
        }
        UNROLLED for (int e = 1; e <= band.edits; ++e) FOR_OFFSETS(offset, band, e) {
            if (offset - 1 > -e) cell(e, offset) |= cell(e - 1, offset - 1);  // an insertion
        }
    }

    // A cell implies those above it, so only the top one of each diagonal is read.
    METHOD Lanes<u64> alive() {
        Lanes<u64> words = {};
        UNROLLED for (int offset = (band.gap - band.edits) / 2; offset <= (band.gap + band.edits) / 2; ++offset)
            words |= cell(band.edits - greater(band.gap - offset, offset - band.gap), offset);
        return words;
    }

    // The words that have come this far with at most so many edits.
    METHOD Lanes<u64> so_far(int edits) {
        Lanes<u64> words = {};
        UNROLLED for (int e = 0; e <= band.edits; ++e) FOR_OFFSETS(offset, band, e) {
            if (e <= edits) words |= cell(e, offset);
        }
        return words;
    }

    // The words of these lanes that pass the level's split, and are within the band's edits.
    METHOD Lanes<u64> run(const Walk& walk, const EditLevel& level, BlockPlanes block) {
        start();
        Lanes<u64> passing = spread(~0ull);
        for (int step = 0; step < walk.steps; ++step) {
            advance(walk, block, step);
            if (step + 1 == level.split) passing = so_far(level.split_edits);
            if (!any_bit(passing & alive())) return Lanes<u64>{};
        }
        return passing & within(band.edits);
    }
};

struct EditCollector {
    EditRanking rank_key;
    Collector collector;

    METHOD void add(i32 column, i32 edits, i32 longer) const { collector.add(column, rank_key.of(edits, longer)); }
};

struct EditVisit {
    const u64* planes;
    const i32* columns;  // of each slot, or -1
    EditLevel level;
    Walk walk;
    i32 longer;
};

// The bits of `exact` are the words at this distance, from this slot on.
RARE void collect_words(const EditVisit& visit, const EditCollector& collector, i64 slot, int edits, Lanes<u64> exact) {
    const Stored<u64> limbs(exact);
    const f32 rank_key = collector.rank_key.of(edits, visit.longer);
    for (u32 having = nonzero_limbs(exact); having; having &= having - 1) {
        const int limb = lowest_one(having);
        for (u64 bits = limbs.at[limb]; bits; bits &= bits - 1)
            collector.collector.add(visit.columns[slot + 64 * limb + lowest_one(bits)], rank_key);
    }
}

template <class Band, bool TRANSPOSITIONS> APART void visit_group(Band band, const EditVisit& visit, const EditCollector& collector) {
    const EditLevel level = visit.level;
    const Walk walk = visit.walk;
    Automaton<Band, TRANSPOSITIONS> automaton(band);
    auto search_block = [&](i64 block) {
        const u64* planes = visit.planes + (level.first_block + block) * BLOCK_LIMBS;
        for (int limb = 0; limb < BLOCK_LIMBS; limb += LANE_COUNT<u64>) {
            const Lanes<u64> found = automaton.run(walk, level, {planes + limb, (i64)level.blocks * BLOCK_LIMBS});
            if (!any_bit(found)) continue;
            const i64 slot = level.first_slot + (block * BLOCK_LIMBS + limb) * 64;
            Lanes<u64> nearer = {};
            UNROLLED for (int e = band.gap; e <= band.edits; ++e) {
                const Lanes<u64> exact = found & automaton.within(e) & ~nearer;
                if (e >= level.min_edits && any_bit(exact)) collect_words(visit, collector, slot, e, exact);
                nearer = automaton.within(e);
            }
        }
    };
    if (level.split_edits > SUMMARY_EDITS) {
        for (i64 block = 0; block < level.blocks; ++block) search_block(block);
        return;
    }
    // A summary's bit stands for a whole block, and is set if any of the block's is.
    for (i64 limb = 0; 64 * limb < level.blocks; limb += LANE_COUNT<u64>) {
        const u64* summary = visit.planes + (i64)level.first_summary * BLOCK_LIMBS + limb;
        const Stored<u64> candidates(automaton.run(walk, level, {summary, (i64)level.summary_blocks * BLOCK_LIMBS}));
        for (int lane_index = 0; lane_index < LANE_COUNT<u64>; ++lane_index)
            for (u64 bits = candidates.at[lane_index]; bits; bits &= bits - 1) {
                const i64 block = 64 * (limb + lane_index) + lowest_one(bits);
                if (block < level.blocks) search_block(block);
            }
    }
}

// A narrow band has code of its own, which keeps its cells in registers. A GPU's are half as wide as a limb.
constexpr int MAX_FIXED_EDITS = LANE_COUNT<u64> > 1 ? 3 : 2;
template <bool TRANSPOSITIONS, int EDITS = 0, int GAP = 0>
INLINE void visit_with_band(int edits, int gap, const EditVisit& visit, const EditCollector& collector) {
    if constexpr (EDITS > MAX_FIXED_EDITS) visit_group<AnyBand, TRANSPOSITIONS>({edits, gap}, visit, collector);
    else if (edits > EDITS) visit_with_band<TRANSPOSITIONS, EDITS + 1, 0>(edits, gap, visit, collector);
    else if (gap == GAP) visit_group<FixedBand<EDITS, GAP>, TRANSPOSITIONS>({}, visit, collector);
    else if constexpr (GAP < EDITS) visit_with_band<TRANSPOSITIONS, EDITS, GAP + 1>(edits, gap, visit, collector);
}

// An item is a query in one of several passes, which share out its levels so that each pass reads few planes.
// The queries are taken in `order`, in which neighbours are alike, and so visit the same blocks.
// A query of length n takes levels[level_starts[n]:level_starts[n + 1]], best first, while they can reach its cutoff.
// `digits` and `positions` are the numbers of a Walk, and start with EDIT_MARGIN others. `digits` then has all the
// queries' symbols again in reverse order, and EDIT_MARGIN more. keys: (queries, k).
KERNEL(edit_search, i64 passes, const i64* order, const i32* digits, const i64* starts, const i64* excluded, const f32* cutoffs,
       const i32* levels, const i64* level_starts, const u64* planes, const i32* columns, const i32* positions,
       i32 transpositions, f32 score_cutoff, i32 distance_cutoff, i32 by_distance, i32 k, i64* keys, i64* pairs,
       i64 capacity, u64* pair_count) {
    const i64 queries = items / passes;
    FOR_CELLS(pass, place, queries, 1) {
        const i64 row = order[place];
        const i32 size = i32(starts[row + 1] - starts[row]);
        const i32* forwards = digits + 2 * (EDIT_MARGIN + starts[row]);
        const i32* backwards = digits + 2 * (EDIT_MARGIN + 2 * starts[queries] - starts[row + 1]);
        const i32* word = positions + 2 * EDIT_MARGIN;
        const EditCollector collector = {{score_cutoff, distance_cutoff, by_distance != 0}, ROW_COLLECTOR(row)};
        for (i64 number = level_starts[size] + pass; number < level_starts[size + 1]; number += passes) {
            const EditLevel level = ((const EditLevel*)levels)[number];
            if (level.rank_key < i32(float_bits(collector.collector.cutoff()))) break;
            const i32* query = level.backwards ? backwards : forwards;
            const Walk walk = size <= level.length ? Walk{query, word, size} : Walk{word, query, level.length};
            const i32 longer = greater(size, level.length);
            const EditVisit visit = {planes, columns, level, walk, longer};
            if (transpositions) visit_with_band<true>(level.max_edits, longer - walk.steps, visit, collector);
            else visit_with_band<false>(level.max_edits, longer - walk.steps, visit, collector);
        }
    }
}
