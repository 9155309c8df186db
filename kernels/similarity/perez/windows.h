// Pérez's spelling score of one row spelling against a group of column spellings, which lie in the lanes.
//
// Window pairs are found from the longest down, for all lanes at once. A set of column windows is a bit for each
// one's start. Most pairs that count are plain. The others are tiled one lane at a time, if a bound says they may win.
constexpr int SHORT_WINDOW = 3;  // longer windows are found by their hashes

// Tables of (rows, stride), from the group's first column.
template <class T> struct ColumnSpellings {
    const T* masks;
    const T* hash_sums;
    const T* tallies;
    const T* lengths;
    i64 stride;
    LengthRange range;
};

// The best window so far in each lane.
template <class T> struct Best {
    Lanes<T> plain_size, plain_total;  // the best plain window covers 2 * plain_size of plain_total symbols
    Lanes<T> threshold;                      // a window whose bound is under this is of no use
    f64 tiled[LANE_COUNT<T>];          // the best score of the other windows

    METHOD explicit Best(T least) : plain_size(spread(T(0))), plain_total(spread(T(1))), threshold(spread(least)) {
        for (int i = 0; i < LANE_COUNT<T>; ++i) tiled[i] = 0;
    }

    METHOD Lanes<T> could_gain_from(int bound) const { return mask_of<T>(threshold <= T(bound)); }

    // Take a plain window in the lanes that have `found` one, if it covers more than their best.
    METHOD void add_plain(Lanes<T> found, int size, Lanes<T> total, int lower_bound) {
        Lanes<T> covers_more = mask_of<T>(Lanes<T>(plain_total * T(size)) > Lanes<T>(plain_size * total));
        Lanes<T> wins = mask_of<T>(found != 0) & covers_more;
        plain_size = choose<T>(wins, spread(T(size)), plain_size);
        plain_total = choose<T>(wins, total, plain_total);
        threshold = greater<Lanes<T>>(threshold, wins & T(lower_bound));
    }

    METHOD void scores(bool product, f64* out) const {
        Stored<T> sizes(plain_size), totals(plain_total);
        FOR_LANES(T, i) {
            f64 size = i32(sizes.at[i]), total = i32(totals.at[i]);
            f64 perfect_terms = product || size == 0 ? 0 : total;  // order and letters, under the average formula
            out[i] = greater(2 * (perfect_terms + size) / (2 * perfect_terms + total), tiled[i]);
        }
    }
};

// At most how many of the row's letters, or sounds, each column word has too.
template <class T, class Counted>
INLINE Lanes<T> count_shared(const Counted* row, int count, const T* tallies, i64 stride) {
    Lanes<T> shared = spread(T(0));
    for (int i = 0; i < count; ++i) shared -= mask_of<T>(load(tallies + row[i].tally * stride) >= T(row[i].occurrence));
    return shared;
}

// An entry for each symbol of the row.
template <class T> struct RowPositions {
    Lanes<T> folded[PEREZ_LONGEST];   // where the column words have it, diacritics aside
    Lanes<T> exact[PEREZ_LONGEST];    // and where they have it as it is
    Lanes<T> covered[PEREZ_LONGEST];  // the windows of the last size that pair with the row's here, or lie in a pair

    METHOD void fill(RowSpelling row, const ColumnSpellings<T>& columns) {
        for (int i = 0; i < row.size; ++i) {
            folded[i] = positions_of(row.symbols[i].folded_digits, columns.masks, columns.stride);
            exact[i] = positions_of(row.symbols[i].exact_digits, columns.masks, columns.stride);
            covered[i] = spread(T(0));
        }
    }
};

// One pass along the row, for one size of window. A pair is kept unless a longer one contains it on both sides.
template <class T> struct Sweep {
    Lanes<T>* covered;
    Lanes<T> covered_before = {};  // at the last row symbol, by windows one longer
    Lanes<T> any_plain = {};       // of the pairs that were kept

    // Takes the pairs at row symbol i. Gives those that are kept and are not plain.
    METHOD Lanes<T> keep(int i, Lanes<T> pairs, Lanes<T> plain) {
        Lanes<T> contained = covered[i] | covered_before;
        contained |= contained << 1;
        covered_before = covered[i];
        covered[i] = contained | pairs;
        any_plain |= plain & ~contained;
        return pairs & ~plain & ~contained;
    }
};

// The column windows whose hash is that of the row's. `hashes` has one for each of `count` starts.
template <class T> INLINE Lanes<T> same_hash(const Lanes<T>* hashes, int count, u32 wanted) {
    const Lanes<T> hash = spread(T(wanted));
    Lanes<T> found = spread(T(0));
    for (int start = count - 1; start >= 0; --start) found = found + found - mask_of<T>(hashes[start] == hash);
    return found;
}

// Of some column windows, those that really hold the letters of the row's.
template <class T> INLINE Lanes<T> same_letters(const Lanes<T>* folded, int size, Lanes<T> starts) {
    Lanes<T> found = spread(T(0));
    do {
        const Lanes<T> start = starts & (T(0) - starts);
        Lanes<T> unmatched = Lanes<T>(start << (size - 1) << 1) - start;
        Lanes<T> missed = {};
        for (int i = 0; i < size; ++i) {
            Lanes<T> free = folded[i] & unmatched;
            missed |= mask_of<T>(free == 0);
            unmatched ^= free & (T(0) - free);
        }
        found |= start & ~missed;
        starts ^= start;
    } while (any_lane<T>(starts));
    return found;
}

// The same for a short window, by trying each order of its letters.
template <class T, int SIZE> INLINE Lanes<T> any_order(const Lanes<T>* folded) {
    if (SIZE == 1) return folded[0];
    auto both_ways = [](Lanes<T> one, Lanes<T> other) { return Lanes<T>((one & (other >> 1)) | (other & (one >> 1))); };
    if (SIZE == 2) return both_ways(folded[0], folded[1]);
    const Lanes<T> a = folded[0], b = folded[1], c = folded[2];
    return (a & (both_ways(b, c) >> 1)) | (b & (both_ways(a, c) >> 1)) | (c & (both_ways(a, b) >> 1));
}

template <class T> INLINE Lanes<T> same_order(const Lanes<T>* exact, int size) {
    Lanes<T> found = exact[0];
    for (int i = 1; i < size; ++i) found &= exact[i] >> i;
    return found;
}

// Sweep a short size. The pairs that need tiling go into `deferred`, by row symbol. Gives all of them together.
template <class T, int SIZE>
INLINE Lanes<T> sweep_short(const RowPositions<T>& positions, int row_size, Sweep<T>& sweep, Lanes<T>* deferred) {
    Lanes<T> all = {};
    for (int i = 0; i + SIZE <= row_size; ++i) {
        deferred[i] = sweep.keep(i, any_order<T, SIZE>(positions.folded + i), same_order<T>(positions.exact + i, SIZE));
        all |= deferred[i];
    }
    return all;
}

// Raise `best` by the spelling score of one row spelling against one spelling of each column word.
template <class T>
INLINE void compare_spellings(bool product, RowSpelling row, const ColumnSpellings<T>& columns, Best<T>& best) {
    typedef Lanes<T> L;
    const L none = spread(T(0));
    const L total = load(columns.lengths) + T(row.size);
    const int least_total = row.size + columns.range.shortest;
    const Bounds bounds(product, row.twins, least_total, row.size + columns.range.longest);

    // No window is longer than the letters that the two words share.
    const L shared = count_shared(row.symbols, row.size, columns.tallies, columns.stride);
    const L reach = lesser<L>(shared, spread(T((least_total + 1) / 2))) * T(bounds.steepest) + T(bounds.base);
    if (!any_lane<T>(mask_of<T>(best.threshold <= reach))) return;

    RowPositions<T> positions;
    bool filled = false;  // until a window pair turns up, only the hashes are read
    auto need_positions = [&]() {
        if (!filled) positions.fill(row, columns);
        filled = true;
    };
    auto tile_windows = [&](int first, int size, L starts) {
        FOR_SET_LANES(T, which, starts)
            for (T left = lane<T>(starts, which); left; left &= left - 1) {
                f64 score = tiled_score<T>(product, row.symbols + first, positions.folded + first, positions.exact + first,
                                           which, lowest_one(left), size, lane<T>(total, which));
                best.tiled[which] = greater(best.tiled[which], score);
            }
    };
    auto sweep_long = [&](int size, Sweep<T>& sweep) {
        L hashes[8 * sizeof(T)];
        const int starts = columns.range.longest - size + 1;
        for (int start = 0; start < starts; ++start) {
            const T* before = columns.hash_sums + start * columns.stride;
            hashes[start] = load(before + size * columns.stride) - load(before);
        }
        for (int i = 0; i + size <= row.size; ++i) {
            L pairs = same_hash<T>(hashes, starts, row.hash(i, size));
            if (any_lane<T>(pairs)) {
                need_positions();
                pairs = same_letters<T>(positions.folded + i, size, pairs);
                L others = sweep.keep(i, pairs, pairs & same_order<T>(positions.exact + i, size));
                if (any_lane<T>(others)) tile_windows(i, size, others & best.could_gain_from(bounds.other_upper(size)));
            } else if (filled) {
                sweep.keep(i, none, none);
            }
        }
    };

    // Short windows seldom beat a plain one, so their tiling is put off until all the plain ones are known.
    L deferred[SHORT_WINDOW][PEREZ_LONGEST], any_deferred[SHORT_WINDOW] = {};
    for (int size = greatest_lane<T>(shared); size >= 1; --size) {
        if (!any_lane<T>(best.could_gain_from(bounds.plain_upper(size)))) break;
        Sweep<T> sweep = {positions.covered};
        if (size > SHORT_WINDOW) {
            sweep_long(size, sweep);
        } else {
            need_positions();
            if (size == 3) any_deferred[2] = sweep_short<T, 3>(positions, row.size, sweep, deferred[2]);
            if (size == 2) any_deferred[1] = sweep_short<T, 2>(positions, row.size, sweep, deferred[1]);
            if (size == 1) any_deferred[0] = sweep_short<T, 1>(positions, row.size, sweep, deferred[0]);
        }
        if (filled) best.add_plain(sweep.any_plain, size, total, bounds.plain_lower(size));
    }
    if (!filled) return;
    UNROLLED
    for (int size = SHORT_WINDOW; size >= 1; --size) {
        const L useful = any_deferred[size - 1] & best.could_gain_from(bounds.other_upper(size));
        if (any_lane<T>(useful))
            for (int i = 0; i + size <= row.size; ++i) tile_windows(i, size, deferred[size - 1][i] & useful);
    }
}
