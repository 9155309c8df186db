// Broza's Segment-Score. cognates/methods/candid/segment_score.py describes it, and leave_out.py the costs of rules.
// With a bucket's rules sorted by their contexts, a new rule needs one symbol more than it shares with the nearest rule
// of another word to another target.

// A bucket's moves. Past `steps` they alternate.
struct ContextPath {
    const u8* moves;
    int steps;

    METHOD int move(int step) const { return step < steps ? moves[step] : step % 2; }

    // How many symbols of context two occurrences share, and whether the first sorts lower.
    struct Comparison { int shared; bool is_lower; };
    METHOD Comparison compare(const Occurrence& one, const Occurrence& other) const {
        int step = 0;
        for (int left = 0; left < one.start || step - left < one.length - one.end; ++step) {
            const i32 own = one.next_symbol(move(step), left, step - left),
                      theirs = other.next_symbol(move(step), left, step - left);
            if (own != theirs) return {step, own < theirs};
            left += move(step) == MOVE_LEFT;
        }
        return {step, false};
    }

    METHOD int context_size(const Occurrence& occurrence, int taken) const {
        int left = 0;
        for (int step = 0; step < taken; ++step) left += move(step) == MOVE_LEFT;
        return occurrence.context_size(left, taken - left);
    }
};

// A team sorts a bucket. `order` holds the numbers of its rules, and `spare` is as long.
KERNEL(sort_contexts, TEAM(128), const i32* full_rules, const i64* bucket_starts, const i32* symbols,
       const i64* row_splits, const u8* paths, i32 steps, i32* order, i32* spare) {
    const FullRule* rules = (const FullRule*)full_rules;
    const MarkedWords words = {symbols, row_splits};
    FOR_TEAMS(bucket) {
        const ContextPath path = {paths + bucket * steps, steps};
        const i64 first = bucket_starts[bucket], size = bucket_starts[bucket + 1] - first;
        auto is_lower = [&](i32 one, i32 other) {
            return path.compare(words.of(rules[one]), words.of(rules[other])).is_lower;
        };
        const i32* sorted = team_sort(order + first, spare + first, size, is_lower);
        FOR_MEMBERS(i, size) order[first + i] = sorted[i];
    }
}

// A segment of the last hypothesis. They lie by word.
struct UsedSegment {
    i32 source;
    i32 target;
    i32 known;     // its number among the known segments
    i32 own_cost;  // of its reduced rule, if it leads that and no other word needs it
};

// A segment that was used, or is a shadow. They are sorted by source and then by target.
struct KnownSegment {
    i32 target;
    i32 uses;
    i32 rule_costs;   // of all the reduced rules for it
    i32 caster;       // for a shadow, the known segment that casts it; else -1
    i32 caster_size;
    i32 caster_cost;  // with no context
};

// The nearest rules of other words on one side of a new one: the first, and the first that has another target than it.
struct Neighbours {
    i32 target = -1;
    int shared = -1, shared_with_second = -1;

    METHOD int contradicting(i32 own) const { return own == target ? shared_with_second : shared; }
    METHOD int agreeing(i32 own) const { return own == target ? shared : -1; }
};

// The rules of one bucket, in the order of `sort_contexts`.
struct SortedRules {
    const FullRule* rules;
    const i32* runs;  // (rules, 2) the first and the last of each one's run of one target
    i64 first, end;
};

// Before the `place` at which a word's new rule would stand, if `side` is 0; or from there on, if it is 1.
INLINE Neighbours nearest_rules(const SortedRules& bucket, const MarkedWords& marked, const ContextPath& path,
                                const Occurrence& occurrence, i64 word, i64 place, int side) {
    Neighbours found;
    for (i64 at = place - 1 + side; at >= bucket.first && at < bucket.end; at += 2 * side - 1) {
        const FullRule& rule = bucket.rules[at];
        if (rule.word == word) continue;
        if (rule.target != found.target) {
            const int shared = path.compare(occurrence, marked.of(rule)).shared;
            if (found.target >= 0) return {found.target, found.shared, shared};
            found = {rule.target, shared};
        }
        at = bucket.runs[2 * at + side];
    }
    return found;
}

// One word's segments, which are left out of every count.
struct OwnSegments {
    const UsedSegment *first, *end;

    template <class Value> METHOD i32 sum(Value value_of) const {
        i32 total = 0;
        for (const UsedSegment* segment = first; segment < end; ++segment) total += value_of(*segment);
        return total;
    }
    METHOD i32 uses_of(i32 known) const { return sum([&](const UsedSegment& own) { return own.known == known; }); }
};

INLINE i32 core_cost(int source_size, int target_size) { return greater(source_size, 1) + greater(target_size, 1) + 1; }

// What scales the naive score of a target-candidate, or of a segment that plays no part. An item is a (size, end,
// pair). strengths[n] is log2(n / 2 + 1).
KERNEL(target_factors, const i64* target_nodes, const i64* words, i64 pairs, i32 ends, const i32* target_uses,
       const i32* used_segments, const i64* segment_starts, const f64* strengths, f64 naive_share, f32* factors) {
    const UsedSegment* used = (const UsedSegment*)used_segments;
    FOR_CELLS(row, pair, pairs, 1) {
        const i64 cell = row * pairs + pair, node = target_nodes[cell];
        const OwnSegments own = {used + segment_starts[words[pair]], used + segment_starts[words[pair] + 1]};
        i32 uses = row >= 2 * ends ? target_uses[node] : 0;
        if (uses) uses -= own.sum([&](const UsedSegment& segment) { return segment.target == node; });
        factors[cell] = f32(greater(strengths[uses + 1], 1.0) * naive_share);
    }
}

// An item is a (source size, source end, pair), and scores that source string against every target string.
// A rule of a bucket of up to `exact_size` has its cost in `exact_costs`, by its key. With `is_listing`, the keys of
// those are added to `exact_keys` as far as `exact_count`, and nothing is scored. `scores` is all 0 at the start.
KERNEL(segment_scores, const i64* source_nodes, const i64* target_nodes, const i64* words, i64 pairs, i32 sizes,
       i32 ends, const i32* symbols, const i64* row_splits, const i32* used_segments, const i64* segment_starts,
       const i32* known_segments, const i64* known_starts, const u8* is_known_target, const i32* node_buckets,
       const i64* bucket_starts, const i32* sorted_rules, const i32* runs, const u8* paths, i32 steps, i64 key_sizes,
       i64 key_targets, const f64* strengths, f64 naive_share, f64 unit, i32 exact_size, i64* exact_keys,
       i64 exact_count, const f64* exact_costs, i32 is_listing, u64* listed, const f32* factors, const i32* naive,
       i32* scores) {
    const UsedSegment* used = (const UsedSegment*)used_segments;
    const KnownSegment* known = (const KnownSegment*)known_segments;
    const FullRule* rules = (const FullRule*)sorted_rules;
    const MarkedWords marked = {symbols, row_splits};
    FOR_CELLS(row, pair, pairs, 1) {
        const int source_size = row / ends, source_end = row % ends;
        const i64 word = words[pair], source = source_nodes[row * pairs + pair], bucket = node_buckets[source];
        const i64 first_rule = bucket < 0 ? 0 : bucket_starts[bucket],
                  end_rule = bucket < 0 ? 0 : bucket_starts[bucket + 1];
        const bool is_exact = end_rule - first_rule <= exact_size;
        if (!source || (is_listing && (bucket < 0 || !is_exact))) continue;
        const OwnSegments own = {used + segment_starts[word], used + segment_starts[word + 1]};
        const Occurrence occurrence = marked.at(word, source_end - source_size + 1, source_end + 1);
        const ContextPath path = {paths + greater<i64>(bucket, 0) * steps, steps};

        Neighbours sides[2];
        if (!is_exact) {
            auto is_lower = [&](i64 at) {
                return path.compare(marked.of(rules[first_rule + at]), occurrence).is_lower;
            };
            const i64 place = first_rule + partition_point(end_rule - first_rule, is_lower);
            const SortedRules sorted = {rules, runs, first_rule, end_rule};
            UNROLLED for (int side = 0; side < 2; ++side)
                sides[side] = nearest_rules(sorted, marked, path, occurrence, word, place, side);
        }

        // `segment` is the known one, or -1 for a new target.
        auto rule_cost = [&](i32 target, i32 segment, i32 core) -> f64 {
            if (is_exact) {
                const i64 key =
                    ((row_splits[word] + occurrence.start) * key_sizes + source_size) * key_targets + target;
                if (!is_listing)
                    return exact_costs[partition_point(exact_count, [&](i64 at) { return exact_keys[at] < key; })];
                const i64 entry = atomic_take(listed);
                if (entry < exact_count) exact_keys[entry] = key;
                return core;
            }
            const int needed = 1 + greater(sides[0].contradicting(target), sides[1].contradicting(target));
            const i32 alone = core + path.context_size(occurrence, needed);
            if (!needed || segment < 0) return alone;
            const bool merges = greater(sides[0].agreeing(target), sides[1].agreeing(target)) >= needed;
            const i32 own_costs =
                own.sum([&](const UsedSegment& other) { return other.known == segment ? other.own_cost : 0; });
            return greater(known[segment].rule_costs - own_costs + (merges ? 0 : alone), alone);
        };

        i32 source_uses = source_size >= 2 ? end_rule - first_rule : 0;
        if (source_uses) source_uses -= own.sum([&](const UsedSegment& segment) { return segment.source == source; });
        const f64 context_cost =
            source_uses ? rule_cost(0, -1, core_cost(source_size, 0)) - core_cost(source_size, 0) : 0;
        const i64 first_known = known_starts[source], known_count = known_starts[source + 1] - first_known;
        for (int target_size = 0; target_size < sizes; ++target_size) {
            const i32 core = core_cost(source_size, target_size);
            const f32 source_factor =
                f32(greater(strengths[source_uses + 1] * core / (core + context_cost), 1.0) * naive_share);
            for (int target_end = target_size; target_end < ends; ++target_end) {
                const i64 by_target = ((i64)target_size * ends + target_end) * pairs + pair,
                          target = target_nodes[by_target];
                if (!target) break;  // past the word's end
                const i64 cell =
                    (((i64)(source_size * sizes + target_size) * ends + source_end) * ends + target_end) * pairs + pair;
                const f64 naive_score = is_listing ? 0 : naive[cell];
                f32 score = is_listing ? 0 : f32((source_uses ? source_factor : factors[by_target]) * naive_score);
                i64 number = known_count;
                if (is_known_target[target])
                    number =
                        partition_point(known_count, [&](i64 at) { return known[first_known + at].target < target; });
                if (number < known_count && known[number += first_known].target == target) {
                    const KnownSegment& segment = known[number];
                    const int size = source_size + target_size;
                    if (const i32 uses = segment.uses - own.uses_of(number)) {
                        const f64 economy = size * core / rule_cost(target, number, core);
                        score = f32(greater(economy * strengths[2 * (uses + 1)] * unit, naive_score * naive_share));
                    }
                    if (segment.caster >= 0) {
                        const KnownSegment& caster = known[segment.caster];
                        const f64 strength = strengths[2 * (caster.uses - own.uses_of(segment.caster))];
                        const f64 caster_score =
                            segment.caster_size * strength * segment.caster_cost / caster.rule_costs;
                        const int larger = greater(segment.caster_size, size),
                                  smaller = lesser(segment.caster_size, size);
                        score =
                            f32(greater<f64>(score, caster_score * (1 - f64(larger - smaller) / (20 * larger)) * unit));
                    }
                }
                if (!is_listing) scores[cell] = i32(rint(score));
            }
        }
    }
}
