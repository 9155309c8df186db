// The general case of Broza's Naive-Score: a segment scores as its best split in two. cognates/ops/naive_score.py
// explains the constants. Every array ends in (source position, target position, pair), and all but `listed` have
// margins of 0.
constexpr int NAIVE_LOW = 3500;
constexpr int NAIVE_HIGH = 8000;
constexpr int NAIVE_STRONG_PAIR = 28000;
constexpr int NAIVE_FULL_SIZE = 10;
constexpr int NAIVE_BOOST = 3;
constexpr int NAIVE_PENALTY = 6;
constexpr int NAIVE_WHOLE = 200;

// Scores the segments of `a` source symbols and `b` target symbols, once the smaller ones are. An item is one of them.
// scores: (source sizes, target_sizes, frame). listed: (rows, columns, pairs), which is below 0 for the general case.
KERNEL(naive_splits, const i32* listed, const i32* source_joins, const i32* target_joins, i32 a, i32 b, i32 target_sizes,
       i64 strong_plane, i32 columns, i64 pairs, i64 frame_row, i64 frame, i32* scores) {
    constexpr int RUN = LANE_COUNT<u8> > 1 ? 256 : 1;
    const i32 shortfall = greater(NAIVE_FULL_SIZE - a - b, 0);
    const u32 penalised = NAIVE_WHOLE - NAIVE_PENALTY * shortfall, boosted = NAIVE_WHOLE + NAIVE_BOOST * shortfall;
    const bool is_small = a >= 2 && b >= 2 && a + b <= 5, is_large = a >= 3 && b >= 3;
    const i64 row_size = columns * pairs;
    FOR_CELLS(row, first, row_size, RUN) {
        const int count = int(lesser<i64>(RUN, row_size - first));
        auto later = [&](const i32* plane, int down, int across) {
            return plane + (row + 1 + down) * frame_row + (1 + across) * pairs + first;
        };
        auto of_size = [&](int source, int target) { return scores + (source * target_sizes + target) * frame; };
        i32 best[RUN] = {};
        for (int split = 1; split < (a + 1) * (b + 1) - 1; ++split) {
            const int i = split / (b + 1), j = split % (b + 1);  // the left part's sizes
            const i32 *left = later(of_size(i, j), 0, 0), *right = later(of_size(a - i, b - j), i, j);
            const bool left_is_indel = !i || !j, right_is_indel = i == a || j == b;
            const bool no_indel = !left_is_indel && !right_is_indel;
            const bool always_together = (left_is_indel && right_is_indel) || (no_indel && is_small);
            // Else the parts belong together where some evidence across the split is strong enough.
            const bool by_strong_pair = no_indel && is_large;
            const i32* evidence = by_strong_pair ? later(scores + strong_plane * frame, i - 1, j - 1)
                                  : !a           ? later(target_joins, 0, j - 1)
                                                 : later(source_joins, i - 1, 0);
            const i32 enough = always_together ? -1 : by_strong_pair ? NAIVE_STRONG_PAIR : !a || !b ? 1 : 2;
            for (int k = 0; k < count; ++k) {
                const i32 total = left[k] + right[k];
                const bool boost = (total <= (a + b) * NAIVE_LOW) |
                                   ((total >= (a + b) * NAIVE_HIGH) & (evidence[k] >= enough));
                best[k] = greater(best[k], i32(total * (boost ? boosted : penalised)));
            }
        }
        i32* out = of_size(a, b) + (row + 1) * frame_row + pairs + first;
        const i32* given = listed + row * row_size + first;
        for (int k = 0; k < count; ++k) out[k] = given[k] >= 0 ? given[k] : best[k] / NAIVE_WHOLE;
    }
}
