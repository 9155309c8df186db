// The best alignment of each pair by segments; ops/align.py gives the shapes. An item is a pair, so `items` is every
// array's last size. `best` and `moves` are (rows, columns, pairs) of working room; `steps` is all 0 at the start.
// A move is a * target_sizes + b, and score(a, b, i, j) is that of the segment which ends before symbols i and j.
template <class Score>
INLINE i32 align_pair(i32 source_sizes, i32 target_sizes, i32 source_length, i32 target_length, bool lone_insertions,
                      i64 pairs, i32* best, i32* moves, i32* steps, Score score) {
    constexpr i32 IMPOSSIBLE = -(1 << 29);
    auto cell = [&](i64 i, i64 j) { return (i * (target_length + 1) + j) * pairs; };
    for (i32 i = 0; i <= source_length; ++i)
        for (i32 j = 0; j <= target_length; ++j) {
            i32 top = i || j ? IMPOSSIBLE : 0, move = 0;
            for (i32 a = 0; a < source_sizes; ++a)
                for (i32 b = !a; b < target_sizes; ++b) {
                    if (a > i || b > j) break;
                    i64 from = cell(i - a, j - b);
                    if (best[from] == IMPOSSIBLE) continue;
                    if (!a && lone_insertions && moves[from] && moves[from] < target_sizes) continue;
                    i32 total = best[from] + score(a, b, i, j);
                    move += (a * target_sizes + b - move) & -i32(total > top);  // no branch, since none can guess it
                    top = greater(top, total);
                }
            best[cell(i, j)] = top, moves[cell(i, j)] = move;
        }
    for (i32 i = source_length, j = target_length; i32 move = moves[cell(i, j)]; steps += 2 * pairs) {
        i -= steps[0] = move / target_sizes;
        j -= steps[pairs] = move % target_sizes;
    }
    return best[cell(source_length, target_length)];
}

KERNEL(align, const i32* scores, i32 source_sizes, i32 target_sizes, i32 rows, i32 columns, const i32* source_lengths,
       const i32* target_lengths, i32 lone_insertions, i32* best, i32* moves, i32* steps, i32* totals) {
    FOR_EACH(pair)
    totals[pair] = align_pair(
        source_sizes, target_sizes, source_lengths[pair], target_lengths[pair], lone_insertions, items, best + pair,
        moves + pair, steps + pair,
        [&](i64 a, i64 b, i64 i, i64 j) { return scores[(((a * target_sizes + b) * rows + i) * columns + j) * items + pair]; });
}

// source and target: (3, width, pairs), which are each symbol, its role, and its score against a gap.
KERNEL(align_symbols, const i32* table, i32 symbols, const i32* role_table, i32 roles, const i32* source, const i32* target,
       i32 width, const i32* source_lengths, const i32* target_lengths, i32 run_bonus, i32* best, i32* moves, i32* steps,
       i32* totals) {
    const i64 role = width * items, gap = 2 * role;
    FOR_EACH(pair)
    totals[pair] = align_pair(
        2, 2, source_lengths[pair], target_lengths[pair], false, items, best + pair, moves + pair, steps + pair,
        [&](i32 a, i32 b, i64 i, i64 j) {
            i64 one = (i - 1) * items + pair, other = (j - 1) * items + pair;
            if (!a || !b) return a ? source[gap + one] : target[gap + other];
            bool same = source[one] == target[other];
            i32 score = symbols == 1 ? table[0] * !same : table[(i64)source[one] * symbols + target[other]];
            if (run_bonus && same && i > 1 && j > 1 && source[one - items] == target[other - items]) score += run_bonus;
            return score + role_table[source[role + one] * roles + target[role + other]];
        });
}
