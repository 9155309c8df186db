// Context rules applied to a word, from its text to its form's: decode, decompose, match, choose, rewrite and compose.
// inflect/fused_rules.py makes the tables. A word that they do not cover gets an empty form, and is left to the host.
constexpr int MAX_RULE_SYMBOLS = 62;  // with its two edge marks, a word has a bit for each position
constexpr int MAX_FORM_SYMBOLS = 64;
constexpr int EDGE_START = 0, EDGE_END = 1, EDGE_MARKS = 2;
constexpr int FORM_SLACK = 24;  // a form has room for twice its word's units, and so many more
constexpr i32 NO_RULE = 0x7FFFFFFF;

// A unit is a byte of UTF-8 or a whole code point.
template <class Body> INLINE void with_unit(int unit_bytes, Body body) {
    if (unit_bytes == 1) body(u8());
    else body(u32());
}

// Text is taken to be well formed, but is never read past its end.
template <class Unit> INLINE u32 read_point(const Unit*& next, const Unit* end) {
    u32 point = *next++;
    if (sizeof(Unit) > 1 || point < 0x80) return point;
    int more = point < 0xE0 ? 1 : point < 0xF0 ? 2 : 3;
    for (point &= 0x3F >> more; more && next < end; --more) point = point << 6 | (*next++ & 0x3F);
    return point;
}

// A trie with a text for each node.
template <class Unit> struct Outputs {
    Trie trie;
    const Unit* text;
    const i64* starts;

    // Gives the end of what it wrote; or null if there is no text, or no room before `end`.
    METHOD Unit* write(i32 node, Unit* to, const Unit* end) const {
        const i64 first = starts[node], size = starts[node + 1] - first;
        if (!size || size > end - to) return nullptr;
        to[0] = text[first];
        for (i64 at = 1; at < size; ++at) to[at] = text[first + at];
        return to + size;
    }
};

// Writes the composed text of each cluster of some symbols.
template <class Unit>
INLINE Unit* compose(const Outputs<Unit>& clusters, const u8* is_attached, const i32* symbols, int count, Unit* to,
                     const Unit* end) {
    for (int at = 0; at < count && to;) {
        i32 node = clusters.trie.child(1, symbols[at++]);
        while (at < count && is_attached[symbols[at]]) node = clusters.trie.child(node, symbols[at++]);
        to = clusters.write(node, to, end);
    }
    return to;
}

struct RuleChange {
    i32 size;    // of the part that it changes
    i32 target;  // the number of what replaces that
};

// Keeps the best rules that do not overlap, at most `limit`. Gives a bit for each of their positions.
INLINE u64 choose_rules(const i32* best, int length, const RuleChange* changes, int limit) {
    u64 undecided = 0, chosen = 0;
    for (int position = 0; position < length; ++position) undecided |= u64(best[position] != NO_RULE) << position;
    for (; undecided && limit; --limit) {
        int winner = lowest_one(undecided);
        for (u64 left = undecided; left; left &= left - 1)
            if (best[lowest_one(left)] < best[winner]) winner = lowest_one(left);
        chosen |= 1ull << winner;
        for (u64 left = undecided; left; left &= left - 1) {
            const int other = lowest_one(left), earlier = lesser(other, winner);
            if (other == winner || earlier + changes[best[earlier]].size > greater(other, winner))
                undecided ^= 1ull << other;
        }
    }
    return chosen;
}

// Writes a marked word with its chosen rules applied, and no marks. Gives its length, or 0 if that is too great.
INLINE int rewrite(const i32* marked, int length, const i32* best, u64 chosen, const RuleChange* changes,
                   const i32* target_symbols, const i64* target_starts, i32* form) {
    int written = 0, next = 1;  // the position of the first symbol that is neither written nor replaced
    int unchanged = length;
    for (; chosen; chosen &= chosen - 1) {
        const int position = lowest_one(chosen), rule = best[position];
        const i64* target = target_starts + changes[rule].target;
        if (written + unchanged + target[1] - target[0] > MAX_FORM_SYMBOLS) return 0;
        for (; next < position; ++next) form[written++] = marked[next] - EDGE_MARKS;
        for (i64 at = target[0]; at < target[1]; ++at) form[written++] = target_symbols[at];
        next = greater(next, position + changes[rule].size);
        unchanged = greater(length + 1 - next, 0);
    }
    for (; next <= length; ++next) form[written++] = marked[next] - EDGE_MARKS;
    return written;
}

// An item is a word. Each form is written to its own stretch of `any_forms`, and its size in units to `form_sizes`.
// The symbols of a code point are point_symbols[point_starts[point]:point_starts[point + 1]]. `example_filter` has a
// bit for the hash of each of the training set's sources, which spares most words the walk through their trie.
KERNEL(apply_rules, const void* any_text, const i64* starts, const i32* bundles, i32 unit_bytes, const i32* rule_roots,
       const i32* example_roots, const i32* point_starts, u32 point_count, const i32* point_symbols,
       const u8* combining_classes, const u8* example_filter, u32 filter_size, const u64* example_branches,
       const i32* example_children, const i32* example_symbols, const void* example_text, const i64* example_starts,
       const i32* nodes, const i32* symbols, const i32* listed, const i32* rule_changes, const i32* target_symbols,
       const i64* target_starts, i32 max_rules, const u64* cluster_branches, const i32* cluster_children,
       const i32* cluster_symbols, const void* cluster_text, const i64* cluster_starts, const u8* is_attached,
       void* any_forms, i32* form_sizes) {
    with_unit(unit_bytes, [=](auto unit) {
        typedef decltype(unit) Unit;
        const Outputs<Unit> examples = {
            {example_branches, example_children, example_symbols}, (const Unit*)example_text, example_starts};
        const Outputs<Unit> clusters = {
            {cluster_branches, cluster_children, cluster_symbols}, (const Unit*)cluster_text, cluster_starts};
        const RuleContexts contexts = {(const ContextNode*)nodes, symbols, (const ListedRule*)listed};
        const RuleChange* changes = (const RuleChange*)rule_changes;
        FOR_EACH(word) {
            i32 marked[MAX_RULE_SYMBOLS + EDGE_MARKS], best[MAX_RULE_SYMBOLS + EDGE_MARKS], form[MAX_FORM_SYMBOLS];
            int length = 0, last_class = 0;
            u32 hash = 0;
            bool is_covered = true;
            const Unit *next = (const Unit*)any_text + starts[word], *end = (const Unit*)any_text + starts[word + 1];
            while (is_covered && next < end) {
                const i32* parts = point_starts + lesser(read_point(next, end), point_count);
                is_covered = parts[0] < parts[1] && length + parts[1] - parts[0] <= MAX_RULE_SYMBOLS;
                for (i32 at = parts[0]; is_covered && at < parts[1]; ++at) {
                    const i32 symbol = point_symbols[at], combining_class = combining_classes[symbol];
                    is_covered = !combining_class | (combining_class >= last_class);  // else NFD would reorder them
                    last_class = combining_class;
                    hash += mix(symbol << 6 | length);
                    marked[++length] = symbol + EDGE_MARKS;
                }
            }
            form_sizes[word] = 0;
            if (!is_covered) continue;

            const bool may_be_example = example_filter[hash / 8 & (filter_size - 1)] >> hash % 8 & 1;
            i32 example = may_be_example ? example_roots[bundles[word]] : 0;
            for (int at = 1; example && at <= length; ++at)
                example = examples.trie.child(example, marked[at] - EDGE_MARKS);
            Unit* const room = (Unit*)any_forms + 2 * starts[word] + word * FORM_SLACK;
            Unit* const room_end = (Unit*)any_forms + 2 * starts[word + 1] + (word + 1) * FORM_SLACK;
            Unit* form_end;
            if (example && example_starts[example] < example_starts[example + 1]) {
                form_end = examples.write(example, room, room_end);
            } else {
                marked[0] = EDGE_START;
                marked[length + 1] = EDGE_END;
                for (int position = 0; position < length + EDGE_MARKS; ++position) best[position] = NO_RULE;
                contexts.match(marked, length + EDGE_MARKS, rule_roots[bundles[word]], best);
                const u64 chosen = choose_rules(best, length + EDGE_MARKS, changes, max_rules);
                const int count = rewrite(marked, length, best, chosen, changes, target_symbols, target_starts, form);
                form_end = compose(clusters, is_attached, form, count, room, room_end);
            }
            if (form_end) form_sizes[word] = form_end - room;
        }
    });
}

// Lays the forms end to end. An item is a word; `ends` is the running sum of `form_sizes`.
KERNEL(pack_forms, const void* any_forms, const i64* starts, const i32* form_sizes, const i64* ends, i32 unit_bytes,
       void* packed) {
    with_unit(unit_bytes, [=](auto unit) {
        typedef decltype(unit) Unit;
        FOR_EACH(word) {
            const Unit* form = (const Unit*)any_forms + 2 * starts[word] + word * FORM_SLACK;
            Unit* to = (Unit*)packed + ends[word] - form_sizes[word];
            for (i64 at = 0, size = form_sizes[word]; at < size; ++at) to[at] = form[at];
        }
    });
}
