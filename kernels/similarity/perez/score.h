// The score of one window pair by Pérez's formulas, and bounds on it. docs/similar.md gives the formulas.
// A window pair is *plain* if it has the very same symbols in the same order. Its score then follows from its size.
constexpr int SCALE = 30000;  // bounds are whole numbers of 1 / SCALE, rounded outwards

// One division of whole numbers, so that equal scores are equal floats.
INLINE f64 window_score(bool product, i64 size, i64 total, i64 letters, i64 blocks, i64 disorder) {
    i64 max_disorder = blocks * blocks / 2;
    if (product) return f64((max_disorder + 1 - disorder) * (letters + 1) * 2 * size) / f64((max_disorder + 1) * (size + 1) * total);
    max_disorder = greater(max_disorder, 1ll);
    i64 order_and_letters = (max_disorder - disorder) * size + letters * max_disorder;
    return f64(order_and_letters * total + 2 * size * size * max_disorder) / f64(3 * max_disorder * size * total);
}

// What any plain window scores, before its size counts.
INLINE int plain_base(bool product) { return product ? 0 : SCALE / 3 * 2; }

// Bounds on the score of a window of some size, for words whose lengths add up to between two totals.
struct Bounds {
    bool product;
    bool twins;  // the row has two forms of one letter, which may trade places at no loss, as in aá and áa
    int base, steepest, gentlest;  // a plain window scores base + size * slope, for a slope between these two

    METHOD Bounds(bool product, bool twins, int least_total, int most_total)
        : product(product), twins(twins), base(plain_base(product)) {
        f32 span = 2 * (SCALE - base);
        steepest = int(span / least_total) + 2;
        gentlest = int(span / most_total) - 1;
    }
    METHOD int plain_upper(int size) const { return lesser(base + size * steepest, SCALE); }
    METHOD int plain_lower(int size) const { return base + size * gentlest; }

    // A window that is not plain loses at least one letter, or one swap among `size` blocks.
    METHOD int other_upper(int size) const {
        if (twins && size > 1) return plain_upper(size);
        int parts = greater(size + product, (size * size / 2 + product + 1) / 2);
        return plain_upper(size) - (product ? plain_upper(size) : SCALE / 3) / parts;
    }
};

struct RowSpelling {
    const RowSymbol* symbols;
    int size;
    bool twins;

    // The same for any windows that hold the same folded letters.
    METHOD u32 hash(int first, int count) const {
        u32 before = first ? symbols[first - 1].hash_sum : 0;
        return u32(symbols[first + count - 1].hash_sum) - before;
    }
};

// In what follows, `equal[i]` has a bit for each symbol of the column's window that equals the row window's symbol i.

// Whether the column's window sorts lower. A column letter is known by the row letter that it equals.
template <class T> INLINE bool column_sorts_lower(const T* equal, const RowSymbol* row, int size) {
    int differ = 0;
    while (differ < size && (equal[differ] >> differ & 1)) ++differ;
    if (differ == size) return false;
    int same = 0;
    while (!(equal[same] >> differ & 1)) ++same;
    return row[same].folded < row[differ].folded;
}

struct Block {
    int in_row, in_column, size;
};

// The longest run of symbols that both windows still have. Of equals, the leftmost in the window that sorts lower.
template <class T> INLINE Block longest_block(const T* equal, int size, bool column_leads) {
    T runs[8 * sizeof(T)];  // runs[i]: where in the column a run of block.size equals that at the row's symbol i
    for (int i = 0; i < size; ++i) runs[i] = equal[i];
    Block block = {-1, 0, 1};
    for (;; ++block.size) {
        T longer = 0;
        for (int i = 0; i + block.size < size; ++i) longer |= runs[i] & (runs[i + 1] >> 1);
        if (!longer) break;
        for (int i = 0; i + block.size < size; ++i) runs[i] &= runs[i + 1] >> 1;
    }
    for (int i = 0; i + block.size <= size; ++i)
        if (runs[i] && (block.in_row < 0 || (column_leads && lowest_bit(runs[i]) < block.in_column))) {
            block.in_row = i;
            block.in_column = lowest_bit(runs[i]);
        }
    return block;
}

struct Tiling {
    int blocks, disorder;
};

// Greedy string tiling (Wise 1993) of the two windows. This overwrites `equal`.
template <class T> INLINE Tiling tile_greedily(T* equal, int size, T window, bool column_leads) {
    u8 partner[8 * sizeof(T)];  // for the row's symbol that starts a block, where the block starts in the column
    T row_starts = 0, column_starts = 0;
    for (T untiled = window; untiled;) {
        const Block block = longest_block(equal, size, column_leads);
        const T bits = T(window >> (size - block.size));
        for (int i = 0; i < size; ++i) {
            bool taken = i >= block.in_row && i < block.in_row + block.size;
            equal[i] = taken ? T(0) : T(equal[i] & ~(bits << block.in_column));
        }
        untiled &= ~(bits << block.in_row);
        partner[block.in_row] = block.in_column;
        row_starts |= T(1) << block.in_row;
        column_starts |= T(1) << block.in_column;
    }
    Tiling tiling = {0, 0};
    for (; row_starts; row_starts &= row_starts - 1, ++tiling.blocks) {
        int column_rank = count_bits(T(column_starts & ((T(1) << partner[lowest_bit(row_starts)]) - 1)));
        tiling.disorder += greater(column_rank - tiling.blocks, tiling.blocks - column_rank);
    }
    return tiling;
}

// The score of one window pair in lane `which`. `row`, `folded` and `exact` start at the row's window, and the last
// two hold each symbol's positions in the column words.
template <class T>
RARE f64 tiled_score(bool product, const RowSymbol* row, const Lanes<T>* folded, const Lanes<T>* exact, int which,
                     int in_column, int size, int total) {
    const T window = T(T(~T(0)) >> (8 * sizeof(T) - size));
    T equal[8 * sizeof(T)];
    T unmatched = window;  // the column's symbols that no row symbol has matched, diacritics and all
    for (int i = 0; i < size; ++i) {
        equal[i] = T(lane<T>(folded[i], which) >> in_column) & window;
        T free = T(lane<T>(exact[i], which) >> in_column) & unmatched;
        unmatched ^= T(free & (0 - free));
    }
    const Tiling tiling = tile_greedily(equal, size, window, column_sorts_lower(equal, row, size));
    return window_score(product, size, total, size - count_ones(unmatched), tiling.blocks, tiling.disorder);
}
