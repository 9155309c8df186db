// The best scores of each row of a tile, as keys that sort by score and then by earlier column.
// An item is one of `parts` interleaved parts of a row, so that neighbouring threads read neighbouring scores.
// keys: (rows, parts, k), each list falling, and all -1 at the start.
KERNEL(top_keys, const f32* tile, i32 tile_width, i32 columns, i64 first_column, const f32* floors, const i64* own,
       i32 parts, i32 k, i64* keys) {
    constexpr int STRIDE = 4 * LANE_COUNT<f32>;
    FOR_EACH(item) {
        i64 row = item / parts, *best = keys + item * k;
        const f32* scores = tile + row * tile_width;
        f32 floor = floors[row];
        for (i32 column = item % parts; column < columns; column += parts) {
            if (LANE_COUNT<f32> > 1 && column % STRIDE == 0 && column + STRIDE <= columns && parts == 1) {
                Lanes<u32> reached = spread(0u);
                for (int i = 0; i < STRIDE; i += LANE_COUNT<f32>)
                    reached |= mask_of<u32>(load(scores + column + i) >= floor);
                if (!set_lanes<u32>(reached)) {
                    column += STRIDE - 1;
                    continue;
                }
            }
            if (scores[column] < floor || first_column + column == own[row]) continue;
            i64 key = (i64)float_bits(scores[column]) << 32 | (0xFFFFFFFFll - first_column - column);
            if (key < best[k - 1]) continue;
            i32 place = k - 1;
            for (; place > 0 && best[place - 1] < key; --place) best[place] = best[place - 1];
            best[place] = key;
            if (best[k - 1] >= 0) floor = scores[0xFFFFFFFFll - (best[k - 1] & 0xFFFFFFFFll) - first_column];
        }
    }
}
