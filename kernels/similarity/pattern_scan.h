// What the bit-parallel scans share. The corpus's words are the patterns, one to a lane, and a row word is the text.
// similarity/ops/pattern_scanner.py lays them out.
constexpr int MAX_LIMBS = 157;  // of 64 symbols, in a column word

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

struct TileRow {
    const i32* digits;
    i32 size;
    f32 cutoff;
    u8* cells;  // its row of the tile
};

struct TileRows {
    const i32* digits;
    const i64* starts;  // from the tile's first row on
    const f32* cutoffs;
    u8* tile;
    i64 row_bytes;

    METHOD TileRow at(i64 row) const {
        return {digits + 2 * starts[row], i32(starts[row + 1] - starts[row]), cutoffs[row], tile + row * row_bytes};
    }
};

// Some columns of one width of lane, shortest first. Row 0 of their masks marks each word's own positions.
template <class T> struct Patterns {
    const T* masks;  // (digit rows, stride)
    i64 stride;
    const i32* lengths;
    const i32* places;  // in the tile

    METHOD Patterns from(i64 first) const { return {masks + first, stride, lengths + first, places + first}; }
    METHOD Lanes<T> match_vector(TileRow row, int position) const {
        return positions_of(row.digits + 2 * position, masks, stride);
    }

    METHOD Lanes<T> lane_lengths() const {
        T narrowed[LANE_COUNT<T>];
        FOR_LANES(T, i) narrowed[i] = lengths[i];
        return load(narrowed);
    }

    // Padding repeats a word.
    template <class Cell, class Value> METHOD void write(TileRow row, const Value* values) const {
        const i32* const own_places = places;  // a byte that is stored might be part of any member
        UNROLLED for (int i = 0; i < LANE_COUNT<T>; ++i) store_equal((Cell*)row.cells + own_places[i], Cell(values[i]));
    }
};

constexpr int COLUMN_RUN = LANE_COUNT<u8> * GROUPS<u8>;

// The columns of one limb: those of each width of lane in turn, in 64s.
struct ShortPatterns {
    const u8* masks_8;
    i32 columns_8;
    const u16* masks_16;
    i32 columns_16;
    const u32* masks_32;
    i32 columns_32;
    const u64* masks_64;
    i32 columns_64;
    const i32 *lengths, *places;

    METHOD i64 count() const { return columns_8 + columns_16 + columns_32 + columns_64; }

    // Calls `score(patterns)` for each GROUPS groups of lanes in the COLUMN_RUN from this column.
    template <class Score> METHOD void score_run(i64 column, Score score) const {
        i64 in_width = column;
        auto try_width = [&](auto patterns) {
            if (in_width >= 0 && in_width < patterns.stride)
                for (int at = 0; at < COLUMN_RUN; at += greater<int>(COLUMN_RUN / sizeof *patterns.masks, 1))
                    score(patterns.from(in_width + at));
            in_width -= patterns.stride;
        };
        auto first = [&] { return column - in_width; };
        try_width(Patterns<u8>{masks_8, columns_8, lengths, places});
        try_width(Patterns<u16>{masks_16, columns_16, lengths + first(), places + first()});
        try_width(Patterns<u32>{masks_32, columns_32, lengths + first(), places + first()});
        try_width(Patterns<u64>{masks_64, columns_64, lengths + first(), places + first()});
    }
};

// From a kernel's arguments.
#define SHORT_PATTERNS \
    {masks_8, columns_8, masks_16, columns_16, masks_32, columns_32, masks_64, columns_64, lengths, places}
