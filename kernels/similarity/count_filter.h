// Searching by the count filter: a word is verified only if it has enough symbols in common with the query.
//
// A Metric counts the symbols in which two words *match*, which are never more than they share. It has:
//     upper_bound(size, length, matches, starts_alike)  on the ranking key; it does not fall as the matches rise
//     matches_for(size, length, cutoff, starts_alike)   roughly its inverse
//     score(batch, needed, cutoff, offer)               calls offer(word of the batch, ranking key) for at least
//                                                       those that reach the cutoff, and so have the needed matches
//     REWARDS_PREFIX                                    whether the bound is higher if the first symbols are equal
constexpr int SEED_GROUPS = 5;
constexpr int RUN_LIMBS = 32;  // of the bitmaps, that a team counts at a time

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

    // Adds 2^LEVELS numbers into the lowest LEVELS planes, from `bits(first)` on. It gives the carry.
    template <int LEVELS, class Bits> METHOD Lanes<u64> add_tree(int first, Bits bits) {
        if constexpr (LEVELS == 0) {
            return bits(first);
        } else {
            const Lanes<u64> one = add_tree<LEVELS - 1>(first, bits);
            return add_two(LEVELS - 1, one, add_tree<LEVELS - 1>(first + (1 << (LEVELS - 1)), bits));
        }
    }

    template <int LEVELS, class Bits> METHOD void add(int first, Bits bits) {
        Lanes<u64> carry = add_tree<LEVELS>(first, bits);
        UNROLLED for (int plane = LEVELS; plane < PLANES; ++plane) {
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

struct SlotRange {
    i32 first, end;

    // The bits of a limb that it has.
    METHOD u64 bits_in(i64 limb) const {
        const i64 before = first - 64 * limb, after = 64 * (limb + 1) - end;
        if (before >= 64 || after >= 64) return 0;
        return (~0ull << greater(before, 0ll)) & (~0ull >> greater(after, 0ll));
    }
};

// One query's search, by one team.
template <class T, int CAPACITY, class Metric> struct CountSearch {
    static constexpr int PLANES = LOG2<8 * sizeof(T) * CAPACITY>;
    static constexpr int TREE_LEVELS = CAPACITY > 1 ? 3 : 2, TREE_BITMAPS = 1 << TREE_LEVELS;
    static constexpr int STEP_VECTORS = LANE_COUNT<u64> > 1 && CAPACITY == 1 ? 2 : 1;  // as many as the registers hold
    static constexpr int STEP_LIMBS = STEP_VECTORS * LANE_COUNT<u64>;                  // that a member counts at a time
    const CountIndex& index;
    const Metric& metric;
    const Pattern<T, CAPACITY>& query;
    TeamCollector& collector;
    const u64** bitmaps;  // one for each of the query's symbols, and then the empty one to fill the last tree
    i32* queue;           // slots that wait to be verified

    // Of the group in hand.
    LengthGroup group;
    const u32* quads;
    f32 cutoff;
    int needed, needed_if_alike;  // the fewest matches that can reach the cutoff
    int queued;

    METHOD void choose_bitmaps() const {
        FOR_MEMBERS(i, (query.size + TREE_BITMAPS - 1) & -TREE_BITMAPS) {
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
        BitCounter<PLANES> counters[STEP_VECTORS];
        UNROLLED for (auto& counter : counters) counter.start(count);
        ROLLED for (int first = 0; first < query.size; first += TREE_BITMAPS)
            UNROLLED for (int vector = 0; vector < STEP_VECTORS; ++vector) {
                auto bits = [&](int i) { return load(bitmaps[i] + limb + vector * LANE_COUNT<u64>); };
                counters[vector].template add<TREE_LEVELS>(first, bits);
            }
        UNROLLED for (int vector = 0; vector < STEP_VECTORS; ++vector)
            store(found + vector * LANE_COUNT<u64>, counters[vector].has_reached);
    }

    // One more than there can be, if no number would do.
    METHOD int fewest_matches(bool starts_alike) const {
        auto falls_short = [&](int matches) {
            return metric.upper_bound(query.size, group.length, matches, starts_alike) < cutoff;
        };
        const int most = lesser(query.size, group.length);
        int matches = int(metric.matches_for(query.size, group.length, cutoff, starts_alike));
        matches = greater(lesser(matches, most), 0);
        while (matches > 0 && !falls_short(matches - 1)) --matches;
        while (matches <= most && falls_short(matches)) ++matches;
        return matches;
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
            if (first + word < count && rank_key >= cutoff)
                collector.offer(index.columns[slots[first + word]], rank_key);
        });
        collector.merge();
        follow_cutoff();
        team_sync();
    }

#ifdef __CUDACC__
    METHOD void search_run(i64 first_limb, SlotRange slots, int count) {
        const i64 limb = first_limb + warp_lane();
        const u64 wanted = slots.bits_in(limb);
        u64 bits = 0;
        if (wanted) find_sharing(limb, count, &bits);
        bits &= wanted;
        for (; ballot(bits); bits &= bits - 1) {
            queued = warp_append(queue, queued, bits, i32(64 * limb + lowest_one(bits)));
            if (queued >= BATCH_WORDS) verify();
        }
    }
#else
    METHOD void search_run(i64 first_limb, SlotRange slots, int count) {
        u64 bits[RUN_LIMBS];
        const int limbs = int(lesser<i64>(RUN_LIMBS, (slots.end + 63) / 64 - first_limb));
        for (int i = 0; i < limbs; i += STEP_LIMBS) find_sharing(first_limb + i, count, bits + i);
        for (int i = 0; 64 * (first_limb + i) < slots.first; ++i) bits[i] &= slots.bits_in(first_limb + i);
        bits[limbs - 1] &= slots.bits_in(first_limb + limbs - 1);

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

    // For a top k it starts with the run of slots where the query would sort, and wraps round.
    METHOD void search_slots(SlotRange slots, bool starts_alike) {
        if (slots.first == slots.end) return;
        const i64 first_limb = slots.first / 64 / STEP_LIMBS * STEP_LIMBS;  // so no load lies across two cache lines
        const int runs = int((slots.end - 1) / 64 - first_limb) / RUN_LIMBS + 1;
        int run = 0;
        if (collector.collector.k && runs > 1) {
            const i64 key = key_of_prefix(query.size), *keys = index.sort_keys + 64 * first_limb;
            run = partition_point(runs - 1, [&](int at) { return keys[64 * RUN_LIMBS * (at + 1)] < key; });
        }
        for (int left = runs; left; --left, run = run + 1 < runs ? run + 1 : 0) {
            const int count = starts_alike ? needed_if_alike : needed;
            if (count > lesser(query.size, group.length)) return;
            search_run(first_limb + run * RUN_LIMBS, slots, count);
        }
    }

    // Of the query's first symbols, as a word of the group.
    METHOD i64 key_of_prefix(int size) const {
        return sort_key(query.symbols, lesser(size, query.size), group.length, index.symbol_bits);
    }

    // The group's first slot that does not sort before this key.
    METHOD i32 slot_of(i64 key) const {
        const i64* keys = index.sort_keys + group.first_slot;
        return group.first_slot +
               partition_point(group.end_slot - group.first_slot, [&](i32 at) { return keys[at] < key; });
    }

    // The words that sort beside the query raise its cutoff early. They are met again, but no key is inserted twice.
    METHOD void seed() {
        const i32 first = greater(slot_of(key_of_prefix(query.size)) - BATCH_WORDS / 2, group.first_slot);
        queued = lesser(BATCH_WORDS, group.end_slot - first);
        FOR_MEMBERS(i, queued) queue[i] = first + i;
    }

    METHOD void search_group() {
        if constexpr (Metric::REWARDS_PREFIX) {
            const i64 first_key = key_of_prefix(1);
            const i64 end_key = first_key + (1ll << (PREFIX_KEY_BITS - index.symbol_bits));
            const SlotRange alike = {slot_of(first_key), slot_of(end_key)};
            const SlotRange before = {group.first_slot, alike.first}, after = {alike.end, group.end_slot};
            enum { ALIKE, BEFORE, AFTER };
            ROLLED for (int part = ALIKE; part <= AFTER; ++part)  // a loop, so that the search is compiled once
                search_slots(part == ALIKE ? alike : part == BEFORE ? before : after, part == ALIKE);
        } else {
            search_slots({group.first_slot, group.end_slot}, true);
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
        enum { SEEDING, SEARCHING };
        ROLLED for (int phase = collector.collector.k ? SEEDING : SEARCHING; phase <= SEARCHING; ++phase)
            visit_groups(phase == SEEDING ? SEED_GROUPS : index.group_count, phase == SEEDING);
    }
};

template <class T, int CAPACITY, class Metric>
APART_ON_CPU void search_in_lanes(const CountIndex& index, const Metric& metric, const i32* symbols, int size,
                                  Collector given, Scratch scratch) {
    TeamCollector collector(given, scratch);
    const Pattern<T, CAPACITY> query(symbols, size, index.code_bytes(), scratch);
    const u64** bitmaps = scratch.take<const u64*>(8 * sizeof(T) * CAPACITY);
    CountSearch<T, CAPACITY, Metric>{index, metric, query, collector, bitmaps, (i32*)scratch.next}.run();
    collector.finish();
}

// A longer query is left to the scan. Narrow limbs waste few bits on a CPU, but would cost a GPU too many registers.
template <class Metric>
INLINE void search_by_counts(const CountIndex& index, const Metric& metric, const i32* symbols, int size,
                             Collector collector, Scratch scratch) {
    if constexpr (MEMBER_WORDS > 1) {
        constexpr int LIMBS = LONGEST_CPU_PATTERN / 16;
        if (size <= 8) search_in_lanes<u8, 1>(index, metric, symbols, size, collector, scratch);
        else if (size <= 16) search_in_lanes<u16, 1>(index, metric, symbols, size, collector, scratch);
        else if (size <= 32) search_in_lanes<u32, 1>(index, metric, symbols, size, collector, scratch);
        else if (size <= 16 * LIMBS) search_in_lanes<u16, LIMBS>(index, metric, symbols, size, collector, scratch);
    } else {
        if (size <= 32) search_in_lanes<u32, 1>(index, metric, symbols, size, collector, scratch);
        else if (size <= LONGEST_GPU_PATTERN) search_in_lanes<u64, 1>(index, metric, symbols, size, collector, scratch);
    }
}
