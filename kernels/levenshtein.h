// Normalised Levenshtein by Myers's bit-parallel method. The column words lie in the lanes, a bit a symbol.

// How many bits each lane has set, in two sets of lanes together.
template <class T> INLINE Lanes<T> ones_by_lane(Lanes<T> some, Lanes<T> more) {
    constexpr T all = T(~T(0));
    auto by_nibble = [](Lanes<T> bits) {
        bits = bits - ((bits >> 1) & T(all / 3));
        return Lanes<T>((bits & T(all / 5)) + ((bits >> 2) & T(all / 5)));
    };
    Lanes<T> bits = by_nibble(some) + by_nibble(more);
    bits = (bits & T(all / 17)) + ((bits >> 4) & T(all / 17));
    for (int shift = 8; shift < 8 * (int)sizeof(T); shift *= 2) bits = bits + (bits >> shift);
    return bits & T(255);
}

// Each step waits on the last, so a CPU runs two groups of lanes side by side.
template <class T> constexpr int GROUPS = LANE_COUNT<T> > 1 ? 2 : 1;

template <class T>
INLINE void levenshtein_groups(const i32* digits, i32 size, const T* masks, i64 columns, const i32* lengths,
                               const i32* places, f32 floor, f32* scores) {
    constexpr int LANES = LANE_COUNT<T>;
    Lanes<T> rises[GROUPS<T>], falls[GROUPS<T>] = {};
    for (int group = 0; group < GROUPS<T>; ++group) rises[group] = spread(T(~T(0)));
    for (i32 i = 0; i < size; ++i)
        for (int group = 0; group < GROUPS<T>; ++group) {
            Lanes<T> equal = positions_of(digits + 2 * i, masks + group * LANES, columns) | falls[group];
            Lanes<T> level = (((equal & rises[group]) + rises[group]) ^ rises[group]) | equal;
            Lanes<T> not_up = ~falls[group] & (level | rises[group]), down = level & rises[group];
            not_up = not_up + not_up;  // the zero shifted in is the top row's rise
            falls[group] = ~not_up & level;
            rises[group] = (down + down) | (~level & not_up);
        }
    UNROLLED
    for (int group = 0; group < GROUPS<T>; ++group, lengths += LANES, places += LANES) {
        Lanes<T> inside = load(masks + group * LANES);  // row 0 of the masks marks each word's own positions
        Lanes<T> sums = ones_by_lane<T>(rises[group] & inside, ~falls[group] & inside);
        if (floor > 0) {  // the columns are sorted by length
            i32 longest = lengths[LANES - 1], most = i32((1.001f - floor) * greater(size, longest)) + longest - size;
            if (most < 0 || !set_lanes<T>(mask_of<T>(sums <= T(lesser(most, 255))))) continue;
        }
        Stored<T> steps(sums);
        f32 found[LANES];
        FOR_LANES(T, i) {
            i32 longer = greater(size, lengths[i]), distance = size + i32(steps.at[i]) - lengths[i];
            found[i] = f32(longer - distance) / f32(longer);
        }
        for (int i = 0; i < LANES; ++i) scores[places[i]] = found[i];
    }
}

// An item is a pair. The columns are sorted by length, and each width of lane has its masks (digit rows, columns),
// with columns in 64s. tile: (rows, tile_width). A group whose scores are all under the row's floor is not written.
KERNEL(levenshtein, const i32* digits, const i64* starts, i64 first_row, const u8* masks_8, i32 columns_8,
       const u16* masks_16, i32 columns_16, const u32* masks_32, i32 columns_32, const u64* masks_64, i32 columns_64,
       const i32* lengths, const i32* places, const f32* floors, f32* tile, i32 tile_width) {
    constexpr int RUN = LANE_COUNT<u8> * GROUPS<u8>;
    FOR_CELLS(row, column, columns_8 + columns_16 + columns_32 + columns_64, RUN) {
        const i64* word = starts + first_row + row;
        i64 own = column;
        auto score = [&](auto* masks, i32 columns) {
            if (own >= 0 && own < columns)
                for (int at = 0; at < RUN; at += greater<int>(RUN / sizeof *masks, 1))
                    levenshtein_groups(digits + 2 * word[0], i32(word[1] - word[0]), masks + own + at, columns,
                                       lengths + column + at, places + column + at, floors[row], tile + row * tile_width);
            own -= columns;
        };
        score(masks_8, columns_8), score(masks_16, columns_16), score(masks_32, columns_32), score(masks_64, columns_64);
    }
}
