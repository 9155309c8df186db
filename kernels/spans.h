// Span scores as sums of weights on the substrings of the marked word, and the gradient of the same sums.
// ops/spans.py explains the roles. An item is a word, so `items` is the last size of nodes, spans and cuts.
enum Role { BEFORE_CUT, AFTER_CUT, CUT_1, CUT_2, CUT_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH, ROLES = MORPH + 4 };

// Calls on_cut(cell, symbol that the cut follows) and on_span(cell, start, last) for each weight that a word uses.
template <class Value, class OnCut, class OnSpan>
INLINE void visit_weights(const Value* table, const i32* nodes, i64 words, i32 width, i32 depth, i32 length,
                          OnCut on_cut, OnSpan on_span) {
    for (i64 level = 0; level < depth; ++level)  // the table is far larger than the cache: ask for all the rows first
        for (i32 start = 0; start + level < length + 2; ++start) {
            const Value* row = table + (i64)nodes[(level * (width + 2) + start) * words] * ROLES;
            prefetch(row), prefetch(row + ROLES - 1);
        }
    for (i32 size = 1; size <= depth; ++size)
        for (i32 start = -1, last = size - 2; last <= length; ++start, ++last) {  // the marks stand at -1 and length
            i64 cell = (i64)nodes[((i64)(size - 1) * (width + 2) + start + 1) * words] * ROLES;
            if (!cell) continue;
            bool opens = start <= 0, closes = last >= length - 1;
            if (last >= 0 && !closes) on_cut(cell + BEFORE_CUT, last);
            if (!opens && start < length) on_cut(cell + AFTER_CUT, start - 1);
            if (size > 1 && start >= 0 && start < length - 1) on_cut(cell + CUT_1, start);
            if (size > 3 && start + 1 < length - 1) on_cut(cell + CUT_2, start + 1);
            if (size > 2 && last < length) on_cut(cell + CUT_BEFORE_1, last - 1);
            if (size > 1 && last < length) on_span(cell + WITH_LEFT, start + 1, last);
            if (size > 1 && start >= 0) on_span(cell + WITH_RIGHT, start, last - 1);
            if (start >= 0 && last < length) on_span(cell + MORPH + opens + 2 * closes, start, last);
        }
}

INLINE i32 shape_of(i32 start, i32 last, i32 length, i32 longest) {
    return ((start == 0) + 2 * (last == length - 1)) * longest + lesser(last - start, longest - 1);
}

// shapes: (4 places, longest) weights by a morph's place and length. spans and cuts are all 0 at the start.
KERNEL(span_scores, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f32* weights, const f32* shapes,
       i32 longest, f32* cuts, f32* spans) {
    FOR_EACH(word) {
        i32 length = lengths[word];
        visit_weights(
            weights, nodes + word, items, width, depth, length,
            [&](i64 cell, i64 last) { cuts[last * items + word] += weights[cell]; },
            [&](i64 cell, i64 start, i64 last) { spans[(start * width + last) * items + word] += weights[cell]; });
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last)
                spans[((i64)start * width + last) * items + word] +=
                    cuts[last * items + word] + shapes[shape_of(start, last, length, longest)];
    }
}

// The values lie on a binary grid, so their sums are exact and the order of the additions does not matter.
// Every word uses the same few shapes, so each thread has its own: shape_uses is (shapes, slots).
KERNEL(weight_uses, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f64* spans, const u8* counted,
       i32 longest, f64* cuts, f64* uses, f64* shape_uses, i64 slots) {
    FOR_EACH(word) {
        if (!counted[word]) continue;
        i32 length = lengths[word];
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last) {
                f64 amount = spans[((i64)start * width + last) * items + word];
                cuts[(i64)last * items + word] += amount;
                shape_uses[shape_of(start, last, length, longest) * slots + OWN_SLOT(word)] += amount;
            }
        visit_weights(
            uses, nodes + word, items, width, depth, length,
            [&](i64 cell, i64 last) { atomic_add(uses + cell, cuts[last * items + word]); },
            [&](i64 cell, i64 start, i64 last) { atomic_add(uses + cell, spans[(start * width + last) * items + word]); });
    }
}
