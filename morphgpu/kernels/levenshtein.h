// Normalised Levenshtein by Myers's bit-parallel method. The column words lie in the lanes, a bit a symbol.

template <class T> INLINE Lanes<T> ones_by_lane(Lanes<T> bits) {
    constexpr T all = T(~T(0));
    bits = bits - ((bits >> 1) & T(all / 3));
    bits = (bits & T(all / 5)) + ((bits >> 2) & T(all / 5));
    bits = (bits + (bits >> 4)) & T(all / 17);
    for (int shift = 8; shift < 8 * (int)sizeof(T); shift *= 2) bits = bits + (bits >> shift);
    return bits & T(127);
}

template <class T>
INLINE void levenshtein_group(const i32* digits, i32 size, const T* masks, i64 columns, const i32* lengths,
                              const i32* places, f32 floor, f32* scores) {
    Lanes<T> rises = spread(T(~T(0))), falls = spread(T(0));
    for (i32 i = 0; i < size; ++i) {
        Lanes<T> equal = positions_of(digits + 2 * i, masks, columns) | falls;
        Lanes<T> level = (((equal & rises) + rises) ^ rises) | equal;
        Lanes<T> not_up = ~falls & (level | rises), down = level & rises;
        not_up = not_up + not_up;  // the zero shifted in is the top row's rise
        falls = ~not_up & level;
        rises = (down + down) | (~level & not_up);
    }
    // Row 0 of the masks marks each word's own positions.
    Lanes<T> inside = load(masks);
    Lanes<T> sums = ones_by_lane<T>(rises & inside) + ones_by_lane<T>(~falls & inside);
    if (floor > 0) {  // the columns are sorted by length
        i32 longest = lengths[LANE_COUNT<T> - 1], most = i32((1.001f - floor) * greater(size, longest)) + longest - size;
        if (most < 0 || !set_lanes<T>(mask_of<T>(sums <= T(lesser(most, 255))))) return;
    }
    Stored<T> steps(sums);
    f32 found[LANE_COUNT<T>];
    FOR_LANES(T, i) {
        i32 longer = greater(size, lengths[i]), distance = size + i32(steps.at[i]) - lengths[i];
        found[i] = f32(longer - distance) / f32(longer);
    }
    for (int i = 0; i < LANE_COUNT<T>; ++i) scores[places[i]] = found[i];
}

// An item is a row word against one group of columns. masks: (digit rows, columns); tile: (rows, tile_width).
// A group whose scores are all under the row's floor is not written.
KERNEL(levenshtein, const i32* digits, const i64* starts, i64 first_row, const void* masks, i32 bits, i32 columns,
       const i32* lengths, const i32* places, const f32* floors, f32* tile, i32 tile_width) {
#define RUN(T)                                                                                                  \
    FOR_EACH(item) {                                                                                            \
        i64 row = item * LANE_COUNT<T> / columns, column = item * LANE_COUNT<T> - row * columns;                \
        const i64* word = starts + first_row + row;                                                             \
        levenshtein_group<T>(digits + 2 * word[0], i32(word[1] - word[0]), (const T*)masks + column, columns,   \
                             lengths + column, places + column, floors[row], tile + row * tile_width);          \
    }
    // The launcher counts pairs; a CPU takes them a group at a time.
    if (bits == 8) { items /= LANE_COUNT<u8>; RUN(u8) }
    if (bits == 16) { items /= LANE_COUNT<u16>; RUN(u16) }
    if (bits == 32) { items /= LANE_COUNT<u32>; RUN(u32) }
    if (bits == 64) { items /= LANE_COUNT<u64>; RUN(u64) }
#undef RUN
}
