// Span scores as sums of substring feature weights, and the expected feature counts.
// segment/methods/defaults/ops.py explains the templates. An item is a word, so `items` is every array's last axis.
enum Template { BEFORE_BOUNDARY, AFTER_BOUNDARY, ACROSS_1, ACROSS_2, ACROSS_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH };
constexpr int TEMPLATES = MORPH + 4;

// A CPU interleaves this many words: those of one length share each branch, and their cache misses overlap.
constexpr int INTERLEAVED = LANE_COUNT<u8> > 1 ? 64 : 1;

// Calls on_boundary(cell, word, symbol before it) and on_span(cell, word, start, last) for each feature of the words
// from `first` to `end`. They all have this length.
template <class Value, class OnBoundary, class OnSpan>
INLINE void visit_weights(const Value* table, const i32* nodes, i32 length, i64 words, i32 width, i32 depth, i64 first,
                          i64 end, OnBoundary on_boundary, OnSpan on_span) {
    for (i32 start = -1; start <= length; ++start)  // the marks stand at -1 and at a word's length
        for (i32 size = 1, last = start; size <= depth && last <= length; ++size, ++last) {
            const i32* node = nodes + ((i64)(size - 1) * (width + 2) + start + 1) * words;
            i64 present[INTERLEAVED], cells[INTERLEAVED];
            i32 count = 0;
            for (i64 word = first; word < end; ++word) {
                const Value* row = table + (i64)node[word] * TEMPLATES;
                prefetch(row), prefetch(row + TEMPLATES - 1);
                present[INTERLEAVED > 1 ? count : 0] = word;
                cells[INTERLEAVED > 1 ? count : 0] = row - table;
                count += node[word] != 0;
            }
            if (!count) break;

            if (INTERLEAVED == 1) count = 1;  // as the compiler cannot tell, and would keep the arrays out of registers
            auto boundary = [&](i32 kind, i32 after) {
                for (i32 turn = 0; turn < count; ++turn) on_boundary(cells[turn] + kind, present[turn], after);
            };
            auto span = [&](i32 kind, i32 from, i32 to) {
                for (i32 turn = 0; turn < count; ++turn) on_span(cells[turn] + kind, present[turn], from, to);
            };
            const bool opens = start <= 0, closes = last >= length - 1;
            if (last >= 0 && !closes) boundary(BEFORE_BOUNDARY, last);
            if (!opens && start < length) boundary(AFTER_BOUNDARY, start - 1);
            if (size > 1 && start >= 0 && start < length - 1) boundary(ACROSS_1, start);
            if (size > 3 && start + 1 < length - 1) boundary(ACROSS_2, start + 1);
            if (size > 2 && last < length) boundary(ACROSS_BEFORE_1, last - 1);
            if (size > 1 && last < length) span(WITH_LEFT, start + 1, last);
            if (size > 1 && start >= 0) span(WITH_RIGHT, start, last - 1);
            if (start >= 0 && last < length) span(MORPH + opens + 2 * closes, start, last);
        }
}

// Calls visit(first, end, length) for each run of words of one length, in the group that starts at `first`.
template <class Visit>
INLINE void for_each_run(const i32* lengths, i64 first, i64 words, Visit visit) {
    for (i64 end = first, last = lesser(first + INTERLEAVED, words); first < last; first = end) {
        while (++end < last && lengths[end] == lengths[first]) {}
        visit(first, end, lengths[first]);
    }
}

INLINE i32 shape_of(i32 start, i32 last, i32 length, i32 longest) {
    return ((start == 0) + 2 * (last == length - 1)) * longest + lesser(last - start, longest - 1);
}

// shapes: (4 places, longest) weights by a morph's place and length. spans and boundaries are all 0 at the start.
KERNEL(span_scores, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f32* weights, const f32* shapes,
       i32 longest, f32* boundaries, f32* spans) {
    FOR_CELLS(only, turn, items, INTERLEAVED)
    for_each_run(lengths, turn, items, [&](i64 first, i64 end, i32 length) {
        visit_weights(
            weights, nodes, length, items, width, depth, first, end,
            [&](i64 cell, i64 word, i64 last) { boundaries[last * items + word] += weights[cell]; },
            [&](i64 cell, i64 word, i64 start, i64 last) { spans[(start * width + last) * items + word] += weights[cell]; });
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last) {
                const f32 shape = shapes[shape_of(start, last, length, longest)];
                for (i64 word = first; word < end; ++word)
                    spans[((i64)start * width + last) * items + word] += boundaries[last * items + word] + shape;
            }
    });
}

// The values lie on a binary grid, so their sums are exact and the order of the additions does not matter.
// Every word uses the same few shapes, so each thread has its own: shape_counts is (shapes, slots).
KERNEL(feature_counts, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f64* spans, const u8* counted,
       i32 longest, f64* boundaries, f64* counts, f64* shape_counts, i64 slots) {
    FOR_CELLS(only, turn, items, INTERLEAVED)
    for_each_run(lengths, turn, items, [&](i64 first, i64 end, i32 length) {
        auto marginal = [&](i64 word, i64 start, i64 last) { return spans[(start * width + last) * items + word] * counted[word]; };
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last)
                for (i64 word = first; word < end; ++word) {
                    boundaries[(i64)last * items + word] += marginal(word, start, last);
                    shape_counts[shape_of(start, last, length, longest) * slots + OWN_SLOT(word)] += marginal(word, start, last);
                }
        visit_weights(
            counts, nodes, length, items, width, depth, first, end,
            [&](i64 cell, i64 word, i64 last) { atomic_add(counts + cell, boundaries[last * items + word]); },
            [&](i64 cell, i64 word, i64 start, i64 last) { atomic_add(counts + cell, marginal(word, start, last)); });
    });
}
