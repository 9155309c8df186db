// The best alignment of each pair; core/align.py gives the shapes. An item is a pair, so `items` is every array's last
// size. `best` and `moves` are (rows, columns, pairs) of scratch space; `steps` is all 0 at the start.
// A move that takes `a` source symbols and `b` target symbols is a * target_sizes + b.
constexpr i32 IMPOSSIBLE = -(1 << 29);

INLINE void backtrack(i64 i, i64 j, i64 columns, i64 pairs, i32 target_sizes, const i32* moves, i32* steps) {
    while (i32 move = moves[(i * columns + j) * pairs]) {
        i -= steps[0] = move / target_sizes;
        j -= steps[pairs] = move % target_sizes;
        steps += 2 * pairs;
    }
}

KERNEL(align, const i32* scores, i32 source_sizes, i32 target_sizes, i32 rows, i32 columns, const i32* source_lengths,
       const i32* target_lengths, i32 lone_insertions, i32* best, i32* moves, i32* steps, i32* totals) {
    FOR_EACH(pair) {
        auto cell = [&](i64 i, i64 j) { return (i * columns + j) * items + pair; };
        const i64 plane = (i64)rows * columns * items;
        for (i32 i = 0; i <= source_lengths[pair]; ++i)
            for (i32 j = 0; j <= target_lengths[pair]; ++j) {
                i32 top = i || j ? IMPOSSIBLE : 0, move = 0;
                for (i32 a = 0; a <= lesser(i, source_sizes - 1); ++a)
                    for (i32 b = !a; b <= lesser(j, target_sizes - 1); ++b) {
                        i64 from = cell(i - a, j - b);
                        if (best[from] == IMPOSSIBLE) continue;
                        if (!a && lone_insertions && moves[from] && moves[from] < target_sizes) continue;
                        i32 score = best[from] + scores[(a * target_sizes + b) * plane + cell(i, j)];
                        if (score > top) top = score, move = a * target_sizes + b;
                    }
                best[cell(i, j)] = top, moves[cell(i, j)] = move;
            }
        totals[pair] = best[cell(source_lengths[pair], target_lengths[pair])];
        backtrack(source_lengths[pair], target_lengths[pair], columns, items, target_sizes, moves + pair, steps + pair);
    }
}

// One symbol or none on each side, with the pairs in lanes: `items` is a multiple of 8.
// source and target: (3, width, pairs), which are each symbol, its role, and its score against a gap.
// `symbols` and `roles` are the tables' numbers of columns, but `symbols` is 0 for a table of one cell.
KERNEL(align_symbols, const i32* table, i32 symbols, const i32* role_table, i32 roles, const i32* source, const i32* target,
       i32 width, const i32* source_lengths, const i32* target_lengths, i32 run_bonus, i32* best, i32* moves, i32* steps,
       i32* totals) {
    constexpr int LANES = LANE_COUNT<i32>;
    const i64 role = width * items, gap = 2 * role, row = (width + 1) * items;
    FOR_CELLS(only, first, items, LANES) {
        i32 rows = 0, columns = 0;
        FOR_LANES(i32, k) {
            rows = greater(rows, source_lengths[first + k]);
            columns = greater(columns, target_lengths[first + k]);
        }
        for (i64 i = 0; i <= rows; ++i)
            for (i64 j = 0; j <= columns; ++j) {
                const i64 cell = i * row + j * items + first;
                const i64 one = (i - 1) * items + first, other = (j - 1) * items + first;
                Lanes<i32> top = spread<i32>(i || j ? IMPOSSIBLE : 0), move = {};
                auto relax = [&](i32 candidate, Lanes<i32> total) {
                    move = total > top ? spread(candidate) : move;
                    top = greater(top, total);
                };
                if (j) relax(1, load(best + cell - items) + load(target + gap + other));
                if (i) relax(2, load(best + cell - row) + load(source + gap + one));
                if (i && j) {
                    Lanes<i32> same = mask_of<i32>(load(source + one) == load(target + other));
                    Lanes<i32> score = gather(role_table, load(source + role + one) * roles + load(target + role + other));
                    score += symbols ? gather(table, load(source + one) * symbols + load(target + other))
                                     : ~same & table[0];
                    if (i > 1 && j > 1)
                        score += same & mask_of<i32>(load(source + one - items) == load(target + other - items)) &
                                 run_bonus;
                    relax(3, load(best + cell - row - items) + score);
                }
                store(best + cell, top), store(moves + cell, move);
            }
        for (i64 pair = first; pair < first + LANES; ++pair) {
            totals[pair] = best[source_lengths[pair] * row + target_lengths[pair] * items + pair];
            backtrack(source_lengths[pair], target_lengths[pair], width + 1, items, 2, moves + pair, steps + pair);
        }
    }
}
