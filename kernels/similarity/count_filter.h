// Searching by the count filter: a word is verified only if it has enough symbols in common with the query.
//
// A Metric counts the symbols in which two words *match*, which are never more than they share. It has:
//     upper_bound(size, length, matches, starts_alike)  on the ranking key; it does not fall as the matches rise
//     score(batch, needed, cutoff, offer)               calls offer(word of the batch, ranking key) for at least
//                                                       those that reach the cutoff, and so have the needed matches
//     REWARDS_PREFIX                                    whether the bound is higher if the first symbols are equal
constexpr int SEED_GROUPS = 5;
constexpr int RUN_LIMBS = 32;  // of the bitmaps, that a team counts at a time
constexpr int STEP_LIMBS = LANE_COUNT<u64> > 1 ? 2 * LANE_COUNT<u64> : 1;  // that a member does

// A bit-sliced counter, with a bit for each word in each plane. It starts `target` short of overflowing.
template <int PLANES> struct BitCounter {
    Lanes<u64> planes[PLANES];
    Lanes<u64> has_reached;

    METHOD void start(int target) {
        const int start = (1 << PLANES) - target;
        UNROLLED for (int plane = 0; plane < PLANES; ++plane) planes[plane] = spread(0ull - (start >> plane & 1));
        has_reached = spread(0ull - (start >> PLANES));
    }

    // A carry-save adder. It gives the carry.
    METHOD Lanes<u64> add_two(int plane, Lanes<u64> one, Lanes<u64> other) {
        const Lanes<u64> odd = one ^ other;
        const Lanes<u64> carry = (one & other) | (odd & planes[plane]);
        planes[plane] ^= odd;
        return carry;
    }

    METHOD void add_four(Lanes<u64> a, Lanes<u64> b, Lanes<u64> c, Lanes<u64> d) {
        const Lanes<u64> twos = add_two(0, a, b);
        Lanes<u64> carry = add_two(1, twos, add_two(0, c, d));
        UNROLLED for (int plane = 2; plane < PLANES; ++plane) {
            const Lanes<u64> next = carry & planes[plane];
            planes[plane] ^= carry;
            carry = next;
        }
        has_reached |= carry;
    }
};

#ifndef __CUDACC__
// Appends `first` plus the place of each set bit, and gives the list's new end. It may write three more past that.
INLINE i32* list_ones(u64 bits, i32 first, i32* list) {
    i32* const end = list + count_ones(bits);
    do {
        UNROLLED for (int i = 0; i < 4; ++i, bits &= bits - 1)
            *(volatile i32*)list++ = first + lowest_one(bits | 1ull << 63);  // gathered into a vector, they take longer
    } while (bits);
    return end;
}
#endif

// One query's search, by one team.
template <class T, int CAPACITY, class Metric> struct CountSearch {
    static constexpr int PLANES = LOG2<8 * sizeof(T) * CAPACITY>;
    const CountIndex& index;
    const Metric& metric;
    const Pattern<T, CAPACITY>& query;
    TeamCollector& collector;
    const u64** bitmaps;  // one for each of the query's symbols, and then the empty one up to a multiple of four
    i32* queue;           // slots that wait to be verified

    // Of the group in hand.
    LengthGroup group;
    const u32* quads;
    f32 cutoff;
    int needed, needed_if_alike;  // the fewest matches that can reach the cutoff
    int queued;

    METHOD void choose_bitmaps() const {
        FOR_MEMBERS(i, (query.size + 3) / 4 * 4) {
            bitmaps[i] = index.bitmaps;
            if (i >= query.size) continue;
            const CountedSymbol symbol = index.symbols[query.symbols[i]];
            const int count = lesser(query.occurrence(i), symbol.max_count);
            if (count) bitmaps[i] += (symbol.first_bitmap + count - 1) * index.limbs;
        }
        team_sync();
    }

    // The words of STEP_LIMBS limbs that may have so many of the query's symbols.
    METHOD void find_sharing(i64 limb, int count, u64* found) const {
        constexpr int VECTORS = STEP_LIMBS / LANE_COUNT<u64>;
        BitCounter<PLANES> counters[VECTORS];
        UNROLLED for (auto& counter : counters) counter.start(count);
        ROLLED for (int first = 0; first < query.size; first += 4)
            UNROLLED for (int vector = 0; vector < VECTORS; ++vector) {
                auto bits = [&](int i) { return load(bitmaps[first + i] + limb + vector * LANE_COUNT<u64>); };
                counters[vector].add_four(bits(0), bits(1), bits(2), bits(3));
            }
        UNROLLED for (int vector = 0; vector < VECTORS; ++vector) store(found + vector * LANE_COUNT<u64>, counters[vector].has_reached);
    }

    // One more than there can be, if no number would do.
    METHOD int fewest_matches(bool starts_alike) const {
        auto falls_short = [&](int matches) { return metric.upper_bound(query.size, group.length, matches, starts_alike) < cutoff; };
        return partition_point(lesser(query.size, group.length) + 1, falls_short);
    }

    METHOD void follow_cutoff() {
        if (collector.cutoff() != cutoff) raise_cutoff();
    }

    METHOD_APART_ON_CPU void raise_cutoff() {
        cutoff = collector.cutoff();
        needed_if_alike = fewest_matches(true);
        needed = Metric::REWARDS_PREFIX ? fewest_matches(false) : needed_if_alike;
    }

    // The last batch of the queue.
    METHOD_APART_ON_CPU void verify() {
        const int count = lesser(queued, BATCH_WORDS);
        queued -= count;
        i32* slots = queue + queued;
        FOR_MEMBERS(spare, BATCH_WORDS - count) slots[count + spare] = group.first_slot;
        team_sync();
        const int first = member() * MEMBER_WORDS;
        const u32 stride = quad_count(group.length, query.code_bytes);
        TextBatch<T, CAPACITY> batch(query, group.length);
        for (int word = 0; word < MEMBER_WORDS; ++word)
            batch.words[word] = quads + u64(u32(slots[first + word] - group.first_slot)) * stride;
        metric.score(batch, needed_if_alike, cutoff, [&](int word, f32 rank_key) {
            if (first + word < count && rank_key >= cutoff) collector.offer(index.columns[slots[first + word]], rank_key);
        });
        collector.merge();
        follow_cutoff();
        team_sync();
    }

    // The bits of a limb that are in a range of slots.
    static METHOD u64 inside(i64 limb, i32 first_slot, i32 end_slot) {
        const i64 before = first_slot - 64 * limb, after = 64 * (limb + 1) - end_slot;
        if (before >= 64 || after >= 64) return 0;
        return (~0ull << greater(before, 0ll)) & (~0ull >> greater(after, 0ll));
    }

#ifdef __CUDACC__
    METHOD void search_run(i64 first_limb, i32 first_slot, i32 end_slot, int count) {
        const i64 limb = first_limb + warp_lane();
        const u64 wanted = inside(limb, first_slot, end_slot);
        u64 bits = 0;
        if (wanted) find_sharing(limb, count, &bits);
        bits &= wanted;
        for (; ballot(bits); bits &= bits - 1) {
            queued = warp_append(queue, queued, bits, i32(64 * limb + lowest_one(bits)));
            if (queued >= BATCH_WORDS) verify();
        }
    }
#else
    METHOD void search_run(i64 first_limb, i32 first_slot, i32 end_slot, int count) {
        u64 bits[RUN_LIMBS];
        const int limbs = int(lesser<i64>(RUN_LIMBS, (end_slot + 63) / 64 - first_limb));
        for (int i = 0; i < limbs; i += STEP_LIMBS) find_sharing(first_limb + i, count, bits + i);
        for (int i = 0; 64 * (first_limb + i) < first_slot; ++i) bits[i] &= inside(first_limb + i, first_slot, end_slot);
        bits[limbs - 1] &= inside(first_limb + limbs - 1, first_slot, end_slot);

        // A branch on each limb, or on each bit, would often be mispredicted.
        u32 having = 0;
        for (int i = 0; i < limbs; i += LANE_COUNT<u64>) having |= nonzero_limbs(load(bits + i)) << i;
        i32* end = queue + queued;
        for (having &= low_bits<u32>(limbs); having; having &= having - 1) {
            const int limb = lowest_one(having);
            end = list_ones(bits[limb], i32(64 * (first_limb + limb)), end);
        }
        queued = int(end - queue);
        while (queued >= BATCH_WORDS) verify();
    }
#endif

    // It starts at `from_slot`, and wraps round.
    METHOD void search_slots(i32 first_slot, i32 end_slot, i32 from_slot, bool starts_alike) {
        if (first_slot == end_slot) return;
        const i64 first_limb = first_slot / 64 / STEP_LIMBS * STEP_LIMBS;  // so that no load lies across two cache lines
        const int runs = int((end_slot - 1) / 64 - first_limb) / RUN_LIMBS + 1;
        int run = int(lesser(from_slot, end_slot - 1) / 64 - first_limb) / RUN_LIMBS;
        for (int left = runs; left; --left, run = run + 1 < runs ? run + 1 : 0) {
            const int count = starts_alike ? needed_if_alike : needed;
            if (count > lesser(query.size, group.length)) return;
            search_run(first_limb + run * RUN_LIMBS, first_slot, end_slot, count);
        }
    }

    // Of the query's first symbols, as a word of the group.
    METHOD i64 key_of_prefix(int size) const { return sort_key(query.symbols, lesser(size, query.size), group.length, index.symbol_bits); }

    // The group's first slot that does not sort before this key.
    METHOD i32 slot_of(i64 key) const {
        const i64* keys = index.sort_keys + group.first_slot;
        return group.first_slot + partition_point(group.end_slot - group.first_slot, [&](i32 at) { return keys[at] < key; });
    }

    // The words that sort beside the query raise its cutoff early. They are met again, but no key is inserted twice.
    METHOD void seed() {
        const i32 first = greater(slot_of(key_of_prefix(query.size)) - BATCH_WORDS / 2, group.first_slot);
        queued = lesser(BATCH_WORDS, group.end_slot - first);
        FOR_MEMBERS(i, queued) queue[i] = first + i;
    }

    METHOD void search_group() {
        if constexpr (Metric::REWARDS_PREFIX) {
            const i32 first_alike = slot_of(key_of_prefix(1));
            const i32 end_alike = slot_of(key_of_prefix(1) + (1ll << (PREFIX_KEY_BITS - index.symbol_bits)));
            ROLLED for (int part = 0; part < 3; ++part) {  // those that start alike, then those before, and those after
                const i32 first = part == 0 ? first_alike : part == 1 ? group.first_slot : end_alike;
                const i32 end = part == 0 ? end_alike : part == 1 ? first_alike : group.end_slot;
                search_slots(first, end, first, part == 0);
            }
        } else {
            const i32 from_slot = collector.collector.k ? slot_of(key_of_prefix(query.size)) : group.first_slot;
            search_slots(group.first_slot, group.end_slot, from_slot, true);
        }
    }

    METHOD f32 group_bound(int number) const {
        if (number < 0 || number >= index.group_count) return -1;
        const int length = index.groups[number].length;
        return metric.upper_bound(query.size, length, lesser(query.size, length), true);
    }

    // Opens up to `most` groups in turn, best first, while they can reach the cutoff.
    METHOD void visit_groups(int most, bool is_seeding) {
        int longer = partition_point(index.group_count, [&](int at) { return index.groups[at].length < query.size; });
        for (int shorter = longer - 1; most; --most) {
            const f32 shorter_bound = group_bound(shorter), longer_bound = group_bound(longer);
            if (greater(shorter_bound, longer_bound) < collector.cutoff()) break;
            const int number = shorter_bound > longer_bound ? shorter-- : longer++;
            group = index.groups[number];
            quads = index.quads + index.first_quads[number];
            cutoff = -1;
            queued = 0;
            follow_cutoff();
            if (is_seeding) seed();
            else search_group();
            if (queued) verify();
        }
    }

    METHOD void run() {
        choose_bitmaps();
        ROLLED for (int is_seeding = collector.collector.k > 0; is_seeding >= 0; --is_seeding)
            visit_groups(is_seeding ? SEED_GROUPS : index.group_count, is_seeding);
    }
};

template <class T, int CAPACITY, class Metric>
APART_ON_CPU void search_in_lanes(const CountIndex& index, const Metric& metric, const i32* symbols, int size, Collector given, Scratch scratch) {
    TeamCollector collector(given, scratch);
    const Pattern<T, CAPACITY> query(symbols, size, index.code_bytes(), scratch);
    const u64** bitmaps = scratch.take<const u64*>(8 * sizeof(T) * CAPACITY);
    CountSearch<T, CAPACITY, Metric>{index, metric, query, collector, bitmaps, (i32*)scratch.next}.run();
    collector.finish();
}

// A longer query is left to the scan. Narrow lanes gain a GPU nothing, and several limbs cost it too many registers.
template <class Metric>
INLINE void search_by_counts(const CountIndex& index, const Metric& metric, const i32* symbols, int size, Collector collector, Scratch scratch) {
    if constexpr (MEMBER_WORDS > 1) {
        if (size <= 8) return search_in_lanes<u8, 1>(index, metric, symbols, size, collector, scratch);
        if (size <= 16) return search_in_lanes<u16, 1>(index, metric, symbols, size, collector, scratch);
        if (size > 64 && size <= 64 * PATTERN_LIMBS) return search_in_lanes<u64, PATTERN_LIMBS>(index, metric, symbols, size, collector, scratch);
    }
    if (size <= 32) search_in_lanes<u32, 1>(index, metric, symbols, size, collector, scratch);
    else if (size <= 64) search_in_lanes<u64, 1>(index, metric, symbols, size, collector, scratch);
}
