// Edit distance for a GPU, where the column words have at most 32 symbols and the alphabet is small. Each member keeps
// one column's match vectors in shared memory, and takes it through a band of rows. Neighbours hold neighbouring
// columns, so their stores coalesce.
#ifdef __CUDACC__

constexpr int TEAM_COLUMNS = 128;
constexpr int BAND_ROWS = 64;

// `quads` has the row word's symbols, four to a number. `masks` has a symbol's match vector every TEAM_COLUMNS.
template <int KIND> INLINE i32 edits_to_column(const u32* quads, int size, const u32* masks, u32 inside) {
    EditColumn<u32> column;
    column.start();
    auto advance = [&](u32 symbol) {  // an offset in bytes saves an instruction
        column.advance<KIND>(*(const u32*)((const u8*)masks + symbol * (TEAM_COLUMNS * sizeof(u32))), {});
    };
    ROLLED for (int left = size / 4; left; --left, ++quads) {
        const u32 quad = *quads;
        UNROLLED for (int shift = 0; shift < 32; shift += 8) advance(quad >> shift & 255);
    }
    u32 quad = *quads;
    ROLLED for (int left = size % 4; left; --left, quad >>= 8) advance(quad & 255);
    const u32 vn = KIND == INDEL ? ~column.vp : column.vn;
    return size + count_ones(column.vp & inside) - count_ones(vn & inside);
}

// An item is a (band of rows, TEAM_COLUMNS columns). codes: (32, columns); tile: (rows, columns). A longer column is
// left to the other kernels. Each row word starts a quad, and one more follows the last.
KERNEL(levenshtein_short, TEAM(128), const u32* quads, const i64* quad_starts, const i32* sizes, i64 first_row,
       i32 rows, const u8* codes, const i32* lengths, i32 columns, i32 alphabet_size, i32 edit_kind,
       f32 score_cutoff, i32 distance_cutoff, i32 by_distance, i32 tile_kind, f32* tile) {
    const EditRanking ranking = {score_cutoff, distance_cutoff, by_distance != 0};
    const i32 groups = (columns + TEAM_COLUMNS - 1) / TEAM_COLUMNS;
    u32* const table = SHARED_SCRATCH.take<u32>(alphabet_size * TEAM_COLUMNS);
    FOR_TEAMS(item) FOR_MEMBERS(place, TEAM_COLUMNS) {
        const i32 band = item / groups * BAND_ROWS, column = item % groups * TEAM_COLUMNS + place;
        if (column >= columns || lengths[column] > 32) continue;
        const i32 length = lengths[column];
        u32* const masks = table + place;
        for (int symbol = 0; symbol < alphabet_size; ++symbol) masks[symbol * TEAM_COLUMNS] = 0;
        for (int i = 0; i < length; ++i) masks[codes[(i64)i * columns + column] * TEAM_COLUMNS] |= 1u << i;

        const u32 inside = u32((1ull << length) - 1);
        f32* out = tile + (i64)band * columns + column;
        for (i64 row = first_row + band; row < first_row + lesser(band + BAND_ROWS, rows); ++row, out += columns) {
            const u32* word = quads + quad_starts[row];
            auto distance = [&](auto kind) {
                return edits_to_column<decltype(kind)::VALUE>(word, sizes[row], masks, inside);
            };
            *out =
                ranking.cell(tile_kind, with_edit_kind(edit_kind, distance), edit_span(edit_kind, sizes[row], length));
        }
    }
}

#endif
