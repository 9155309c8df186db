// The best alignment of each pair by segments; ops/align.py gives the shapes. An item is a pair, so `items` is every
// array's last size. `best` and `moves` are (rows, columns, pairs) of working room; `steps` is all 0 at the start.
KERNEL(align, const i32* scores, i32 source_sizes, i32 target_sizes, i32 rows, i32 columns, const i32* source_lengths,
       const i32* target_lengths, i32 lone_insertions, i32* best, i32* moves, i32* steps, i32* totals) {
    constexpr i32 IMPOSSIBLE = -(1 << 29);
    FOR_EACH(pair) {
        auto cell = [&](i64 i, i64 j) { return (i * columns + j) * items + pair; };
        const i64 plane = (i64)rows * columns * items;
        i32 i = 0, j = 0;
        for (i = 0; i <= source_lengths[pair]; ++i)
            for (j = 0; j <= target_lengths[pair]; ++j) {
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
        i = source_lengths[pair], j = target_lengths[pair];
        totals[pair] = best[cell(i, j)];
        for (i64 step = 0; i32 move = moves[cell(i, j)]; ++step) {
            i -= steps[2 * step * items + pair] = move / target_sizes;
            j -= steps[(2 * step + 1) * items + pair] = move % target_sizes;
        }
    }
}
