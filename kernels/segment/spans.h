// Span scores as sums of weights on the substrings of the marked word, and the gradient of the same sums.
// segment/methods/defaults/ops.py explains the roles. An item is a word, so `items` is the last size of nodes, spans and cuts.
enum Role { BEFORE_CUT, AFTER_CUT, CUT_1, CUT_2, CUT_BEFORE_1, WITH_LEFT, WITH_RIGHT, MORPH, ROLES = MORPH + 4 };

// A CPU takes this many words in turns. Those of one length share each decision, and none waits for memory.
constexpr int TURNS = LANE_COUNT<u8> > 1 ? 64 : 1;

// Calls on_cut(cell, word, symbol that the cut follows) and on_span(cell, word, start, last) for each weight that the
// words from `first` to `end` use. They all have this length.
template <class Value, class OnCut, class OnSpan>
INLINE void visit_weights(const Value* table, const i32* nodes, i32 length, i64 words, i32 width, i32 depth, i64 first,
                          i64 end, OnCut on_cut, OnSpan on_span) {
    for (i32 start = -1; start <= length; ++start)  // the marks stand at -1 and at a word's length
        for (i32 size = 1, last = start; size <= depth && last <= length; ++size, ++last) {
            const i32* node = nodes + ((i64)(size - 1) * (width + 2) + start + 1) * words;
            i64 present[TURNS], cells[TURNS];
            i32 count = 0;
            for (i64 word = first; word < end; ++word) {
                const Value* row = table + (i64)node[word] * ROLES;
                prefetch(row), prefetch(row + ROLES - 1);
                present[TURNS > 1 ? count : 0] = word;
                cells[TURNS > 1 ? count : 0] = row - table;
                count += node[word] != 0;
            }
            if (!count) break;

            if (TURNS == 1) count = 1;  // as the compiler cannot tell, and would keep the arrays out of registers
            auto cut = [&](i32 role, i32 after) {
                for (i32 turn = 0; turn < count; ++turn) on_cut(cells[turn] + role, present[turn], after);
            };
            auto span = [&](i32 role, i32 from, i32 to) {
                for (i32 turn = 0; turn < count; ++turn) on_span(cells[turn] + role, present[turn], from, to);
            };
            const bool opens = start <= 0, closes = last >= length - 1;
            if (last >= 0 && !closes) cut(BEFORE_CUT, last);
            if (!opens && start < length) cut(AFTER_CUT, start - 1);
            if (size > 1 && start >= 0 && start < length - 1) cut(CUT_1, start);
            if (size > 3 && start + 1 < length - 1) cut(CUT_2, start + 1);
            if (size > 2 && last < length) cut(CUT_BEFORE_1, last - 1);
            if (size > 1 && last < length) span(WITH_LEFT, start + 1, last);
            if (size > 1 && start >= 0) span(WITH_RIGHT, start, last - 1);
            if (start >= 0 && last < length) span(MORPH + opens + 2 * closes, start, last);
        }
}

// Calls visit(first, end, length) for each run of words of one length, in the turn that starts at `first`.
template <class Visit>
INLINE void for_each_run(const i32* lengths, i64 first, i64 words, Visit visit) {
    for (i64 end = first, last = lesser(first + TURNS, words); first < last; first = end) {
        while (++end < last && lengths[end] == lengths[first]) {}
        visit(first, end, lengths[first]);
    }
}

INLINE i32 shape_of(i32 start, i32 last, i32 length, i32 longest) {
    return ((start == 0) + 2 * (last == length - 1)) * longest + lesser(last - start, longest - 1);
}

// shapes: (4 places, longest) weights by a morph's place and length. spans and cuts are all 0 at the start.
KERNEL(span_scores, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f32* weights, const f32* shapes,
       i32 longest, f32* cuts, f32* spans) {
    FOR_CELLS(only, turn, items, TURNS)
    for_each_run(lengths, turn, items, [&](i64 first, i64 end, i32 length) {
        visit_weights(
            weights, nodes, length, items, width, depth, first, end,
            [&](i64 cell, i64 word, i64 last) { cuts[last * items + word] += weights[cell]; },
            [&](i64 cell, i64 word, i64 start, i64 last) { spans[(start * width + last) * items + word] += weights[cell]; });
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last) {
                const f32 shape = shapes[shape_of(start, last, length, longest)];
                for (i64 word = first; word < end; ++word)
                    spans[((i64)start * width + last) * items + word] += cuts[last * items + word] + shape;
            }
    });
}

// The values lie on a binary grid, so their sums are exact and the order of the additions does not matter.
// Every word uses the same few shapes, so each thread has its own: shape_uses is (shapes, slots).
KERNEL(weight_uses, const i32* nodes, const i32* lengths, i32 width, i32 depth, const f64* spans, const u8* counted,
       i32 longest, f64* cuts, f64* uses, f64* shape_uses, i64 slots) {
    FOR_CELLS(only, turn, items, TURNS)
    for_each_run(lengths, turn, items, [&](i64 first, i64 end, i32 length) {
        auto amount = [&](i64 word, i64 start, i64 last) { return spans[(start * width + last) * items + word] * counted[word]; };
        for (i32 start = 0; start < length; ++start)
            for (i32 last = start; last < length; ++last)
                for (i64 word = first; word < end; ++word) {
                    cuts[(i64)last * items + word] += amount(word, start, last);
                    shape_uses[shape_of(start, last, length, longest) * slots + OWN_SLOT(word)] += amount(word, start, last);
                }
        visit_weights(
            uses, nodes, length, items, width, depth, first, end,
            [&](i64 cell, i64 word, i64 last) { atomic_add(uses + cell, cuts[last * items + word]); },
            [&](i64 cell, i64 word, i64 start, i64 last) { atomic_add(uses + cell, amount(word, start, last)); });
    });
}
