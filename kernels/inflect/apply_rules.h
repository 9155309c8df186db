// Context rules applied to a word, from its text to its form's: decode, decompose, match, choose, rewrite and compose.
// inflect/fused_rules.py makes the tables. A word that they do not cover gets an empty form, and is left to the host.
constexpr int MAX_RULE_SYMBOLS = 62;  // with its two edge marks, a word has a bit for each position
constexpr int EDGE_START = 0, EDGE_END = 1, EDGE_MARKS = 2;
constexpr int FORM_SLACK = 24;  // a form has room for twice its word's units, and so many more
constexpr i32 NO_RULE = 0x7FFFFFFF;

// Text in UTF-8 or UTF-32. It is taken to be well formed, but is never read past its end.
struct PointReader {
    const u8 *next, *end;
    int unit_bytes;

    METHOD u32 read() {
        if (unit_bytes == 4) return *(const u32*)((next += 4) - 4);
        u32 point = *next++;
        if (point < 0x80) return point;
        int more = point < 0xE0 ? 1 : point < 0xF0 ? 2 : 3;
        for (point &= 0x3F >> more; more && next < end; --more) point = point << 6 | (*next++ & 0x3F);
        return point;
    }
};

// Takes symbols, and writes the composed text of each cluster.
struct FormWriter {
    Trie clusters;
    const u8 *is_attached, *text;
    const i64* text_starts;  // by node
    u8 *next, *end;
    i32 node = 1;
    bool has_failed = false;

    METHOD void append(const u8* first, const u8* last) {
        has_failed |= last - first > end - next;
        while (first < last && !has_failed) *next++ = *first++;
    }

    METHOD void flush() {
        has_failed |= !node;
        append(text + text_starts[node], text + text_starts[node + 1]);
        node = 1;
    }

    METHOD void write(i32 symbol) {
        if (!is_attached[symbol]) flush();
        node = clusters.child(node, symbol);
    }
};

// Keeps the best rules that do not overlap, at most `limit`. Gives a bit for each of their positions.
INLINE u64 choose_rules(const i32* best, int length, const i32* sizes, int limit) {
    u64 undecided = 0, chosen = 0;
    for (int position = 0; position < length; ++position) undecided |= u64(best[position] != NO_RULE) << position;
    for (; undecided && limit; --limit) {
        int winner = lowest_one(undecided);
        for (u64 left = undecided; left; left &= left - 1)
            if (best[lowest_one(left)] < best[winner]) winner = lowest_one(left);
        chosen |= 1ull << winner;
        for (u64 left = undecided; left; left &= left - 1) {
            const int other = lowest_one(left), earlier = lesser(other, winner);
            if (other == winner || earlier + sizes[best[earlier]] > greater(other, winner)) undecided ^= 1ull << other;
        }
    }
    return chosen;
}

// An item is a word. Each form is written to its own stretch of `forms`, and its size in units to `form_sizes`.
// The symbols of a code point are point_symbols[point_starts[point]:point_starts[point + 1]].
KERNEL(apply_rules, const u8* text, const i64* starts, const i32* bundles, i32 unit_bytes, const i32* rule_roots,
       const i32* example_roots, const i32* point_starts, u32 point_count, const i32* point_symbols,
       const u8* combining_classes, const u64* example_branches, const i32* example_children,
       const i32* example_symbols, const u8* example_text, const i64* example_starts, const u64* branches,
       const i32* children, const i32* symbols, const i32* firsts, const i32* listed, const i32* backs,
       const i32* sizes, const i32* rule_targets, const i32* target_symbols, const i64* target_starts, i32 max_rules,
       const u64* cluster_branches, const i32* cluster_children, const i32* cluster_symbols, const u8* cluster_text,
       const i64* cluster_starts, const u8* is_attached, u8* forms, i32* form_sizes) {
    const Trie examples = {example_branches, example_children, example_symbols};
    const RuleContexts contexts = {{branches, children, symbols}, firsts, listed, backs};
    FOR_EACH(word) {
        i32 marked[MAX_RULE_SYMBOLS + EDGE_MARKS], best[MAX_RULE_SYMBOLS + EDGE_MARKS];
        int length = 0, last_class = 0;
        bool is_covered = true;
        i32 example = example_roots[bundles[word]];
        PointReader reader = {text + starts[word] * unit_bytes, text + starts[word + 1] * unit_bytes, unit_bytes};
        while (is_covered && reader.next < reader.end) {
            const u32 point = lesser(reader.read(), point_count);
            const i32 first = point_starts[point], end = point_starts[point + 1];
            is_covered = first < end && length + end - first <= MAX_RULE_SYMBOLS;
            for (i32 at = first; is_covered && at < end; ++at) {
                const i32 symbol = point_symbols[at], combining_class = combining_classes[symbol];
                is_covered = !combining_class || combining_class >= last_class;  // else normalising would reorder them
                last_class = combining_class;
                marked[++length] = symbol + EDGE_MARKS;
                if (example) example = examples.child(example, symbol);
            }
        }
        form_sizes[word] = 0;
        if (!is_covered) continue;

        u8* const form = forms + (2 * starts[word] + word * FORM_SLACK) * unit_bytes;
        u8* const form_end = forms + (2 * starts[word + 1] + (word + 1) * FORM_SLACK) * unit_bytes;
        FormWriter writer = {{cluster_branches, cluster_children, cluster_symbols},
                             is_attached,
                             cluster_text,
                             cluster_starts,
                             form,
                             form_end};
        if (example_starts[example] < example_starts[example + 1]) {
            writer.append(example_text + example_starts[example], example_text + example_starts[example + 1]);
        } else {
            marked[0] = EDGE_START;
            marked[length + 1] = EDGE_END;
            for (int position = 0; position < length + EDGE_MARKS; ++position) best[position] = NO_RULE;
            contexts.match(marked, length + EDGE_MARKS, rule_roots[bundles[word]], best);
            int next = 1;  // the position of the first symbol that is neither written nor replaced
            for (u64 left = choose_rules(best, length + EDGE_MARKS, sizes, max_rules); left; left &= left - 1) {
                const int position = lowest_one(left), rule = best[position];
                for (; next < position; ++next) writer.write(marked[next] - EDGE_MARKS);
                const i64* target = target_starts + rule_targets[rule];
                for (i64 at = target[0]; at < target[1]; ++at) writer.write(target_symbols[at]);
                next = greater(next, position + sizes[rule]);
            }
            for (; next <= length; ++next) writer.write(marked[next] - EDGE_MARKS);
            writer.flush();
        }
        if (!writer.has_failed) form_sizes[word] = (writer.next - form) / unit_bytes;
    }
}

// Lays the forms end to end. An item is a word; `ends` is the running sum of `form_sizes`.
KERNEL(pack_forms, const u8* forms, const i64* starts, const i32* form_sizes, const i64* ends, i32 unit_bytes,
       u8* packed) {
    FOR_EACH(word) {
        const u8* form = forms + (2 * starts[word] + word * FORM_SLACK) * unit_bytes;
        u8* to = packed + (ends[word] - form_sizes[word]) * unit_bytes;
        for (int at = 0, size = form_sizes[word] * unit_bytes; at < size; ++at) to[at] = form[at];
    }
}
