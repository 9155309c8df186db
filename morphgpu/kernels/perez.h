// Pérez's similarity of one row word to a group of column words, which lie in the lanes, a bit a symbol.
//
// Window pairs are found from the longest down, for all lanes at once. Most that count are plain: the same letters
// in the same order, whose score follows from their size. The others are tiled one lane at a time, and only if a
// bound says that they could win. Bounds are whole numbers of 1 / SCALE, rounded outwards.
constexpr int LONGEST = 64, SHORT_WINDOW = 3;
constexpr int SCALE = 30000, FIELDS = 9, TALLIES = 32;

INLINE f64 window_score(bool product, i64 k, i64 total, i64 letters, i64 blocks, i64 disorder) {
    i64 most = blocks * blocks / 2;
    if (product) return f64((most + 1 - disorder) * (letters + 1) * 2 * k) / f64((most + 1) * (k + 1) * total);
    most = greater(most, 1ll);
    return f64(((most - disorder) * k + letters * most) * total + 2 * k * k * most) / f64(3 * most * k * total);
}

// Bounds on the score of a window of k symbols, for words whose lengths add up to between two totals.
struct Bounds {
    bool product, twins;
    int base, most, least;  // a plain window scores base + k * slope, for a slope from least to most
    METHOD Bounds(bool product, bool twins, int least_total, int most_total)
        : product(product), twins(twins), base(product ? 0 : SCALE / 3 * 2) {
        f32 span = 2 * (SCALE - base);
        most = int(span / least_total) + 2, least = int(span / most_total) - 1;
    }
    METHOD int plain_upper(int k) const { return lesser(base + k * most, SCALE); }
    METHOD int plain_lower(int k) const { return base + k * least; }
    // A window that is not plain loses at least one letter, or one swap among k blocks, unless the row has twins:
    // two forms of one letter, which may trade places at no loss, as in aá and áa.
    METHOD int other_upper(int k) const {
        if (twins && k > 1) return plain_upper(k);
        int parts = greater(k + product, (k * k / 2 + product + 1) / 2);
        return plain_upper(k) - (product ? plain_upper(k) : SCALE / 3) / parts;
    }
};

// A row word's spelling, FIELDS numbers a symbol: the folded symbol's two digits, the exact symbol's two digits, the
// folded symbol, the sum of the hashes up to and including it, its tally row, how many so far share that row, and
// whether the spelling has twins.
struct Spelling {
    const i32* symbols;
    int size;
    METHOD i32 folded(int i) const { return symbols[FIELDS * i + 4]; }
    METHOD u32 hash(int first, int k) const {
        return u32(symbols[FIELDS * (first + k - 1) + 5]) - (first ? u32(symbols[FIELDS * (first - 1) + 5]) : 0u);
    }
};

// At most how many letters each column word shares with the row. `wanted` has a tally row and a rank every `stride`.
template <class T> INLINE Lanes<T> letters_shared(const i32* wanted, int count, int stride, const T* tallies, i64 columns) {
    Lanes<T> shared = spread(T(0));
    for (int i = 0; i < count; ++i, wanted += stride)
        shared -= mask_of<T>(load(tallies + wanted[0] * columns) >= T(wanted[1]));
    return shared;
}

// Tile one window pair. `folded` and `exact` hold, for each row symbol, its positions in the column words.
template <class T>
RARE f64 tiled_score(bool product, Spelling row, const Lanes<T>* folded, const Lanes<T>* exact, int which, int first,
                     int second, int k, int total) {
    T equal[8 * sizeof(T)], runs[8 * sizeof(T)], window = T(T(~T(0)) >> (8 * sizeof(T) - k)), unmatched = window;
    for (int i = 0; i < k; ++i) {
        equal[i] = T(lane<T>(folded[first + i], which) >> second) & window;
        T free = T(lane<T>(exact[first + i], which) >> second) & unmatched;
        unmatched ^= T(free & (0 - free));
    }
    // Ties go by the window that sorts lower. A column letter is known by the row letter that it equals.
    int differ = 0, twin = 0;
    while (differ < k && (equal[differ] >> differ & 1)) ++differ;
    while (differ < k && !(equal[twin] >> differ & 1)) ++twin;
    bool column_leads = differ < k && row.folded(first + twin) < row.folded(first + differ);

    u8 partner[8 * sizeof(T)];
    u64 row_starts = 0, column_starts = 0;
    for (T open = window; open;) {
        int size = 1;
        for (int i = 0; i < k; ++i) runs[i] = equal[i];
        for (;; ++size) {
            T longer = 0;
            for (int i = 0; i + size < k; ++i) longer |= runs[i] & (runs[i + 1] >> 1);
            if (!longer) break;
            for (int i = 0; i + size < k; ++i) runs[i] &= runs[i + 1] >> 1;
        }
        int a = -1, b = 0;
        for (int i = 0; i + size <= k; ++i)
            if (runs[i] && (a < 0 || (column_leads && lowest_one(runs[i]) < b))) a = i, b = lowest_one(runs[i]);
        T block = T(window >> (k - size));
        for (int i = 0; i < k; ++i) equal[i] = i >= a && i < a + size ? T(0) : T(equal[i] & ~(block << b));
        open &= ~(block << a);
        partner[a] = b, row_starts |= 1ull << a, column_starts |= 1ull << b;
    }
    int blocks = 0, disorder = 0;
    for (; row_starts; row_starts &= row_starts - 1, ++blocks) {
        int rank = count_ones(column_starts & ((1ull << partner[lowest_one(row_starts)]) - 1));
        disorder += rank > blocks ? rank - blocks : blocks - rank;
    }
    return window_score(product, k, total, k - count_ones(unmatched), blocks, disorder);
}

// The best window so far in each lane.
template <class T> struct Best {
    Lanes<T> plain_size, plain_total;  // the best plain window covers 2 * plain_size of plain_total symbols
    Lanes<T> bar;                      // a window whose bound is under this is of no use
    f64 tiled[LANE_COUNT<T>];
    METHOD void scores(bool product, f64* out) const {
        Stored<T> sizes(plain_size), totals(plain_total);
        FOR_LANES(T, i) {
            f64 size = i32(sizes.at[i]), total = i32(totals.at[i]), rest = product || size == 0 ? 0 : total;
            out[i] = greater(2 * (rest + size) / (2 * rest + total), tiled[i]);
        }
    }
};

// Of the column windows that start at the bits of `starts`, those that hold the letters of the row's window.
template <class T> INLINE Lanes<T> same_letters(const Lanes<T>* folded, int k, Lanes<T> starts) {
    Lanes<T> found = spread(T(0));
    do {
        Lanes<T> start = starts & (T(0) - starts), unmatched = Lanes<T>(start << (k - 1) << 1) - start, missed = {};
        for (int i = 0; i < k; ++i) {
            Lanes<T> free = folded[i] & unmatched;
            missed |= mask_of<T>(free == 0);
            unmatched ^= free & (T(0) - free);
        }
        found |= start & ~missed;
        starts ^= start;
    } while (set_lanes<T>(starts));
    return found;
}

// Raise `best` by the spelling score of one row spelling against one spelling of each column word.
template <class T>
INLINE void compare_spellings(bool product, Spelling row, const T* masks, const T* hashes, const T* tallies,
                              const T* lengths, i64 columns, int shortest, int longest, Best<T>& best) {
    typedef Lanes<T> L;
    const int n = row.size;
    const L none = spread(T(0)), total = load(lengths) + T(n);
    const Bounds bounds(product, row.symbols[8], n + shortest, n + longest);
    const L shared = letters_shared(row.symbols + 6, n, FIELDS, tallies, columns);
    if (!set_lanes<T>(mask_of<T>(best.bar <= L(lesser<L>(shared, spread(T((n + shortest + 1) / 2))) * T(bounds.most) + T(bounds.base))))) return;
    T top = 0;
    Stored<T> most_shared(shared);
    FOR_LANES(T, i) top = greater(top, most_shared.at[i]);
    L folded[LONGEST], exact[LONGEST], covered[LONGEST], put_off[SHORT_WINDOW][LONGEST], any_put_off[SHORT_WINDOW] = {};
    bool loaded = false;  // until a window pair turns up, only the hashes are read
    auto load_masks = [&]() {
        for (int i = 0; i < n; ++i) {
            folded[i] = positions_of(row.symbols + FIELDS * i, masks, columns);
            exact[i] = positions_of(row.symbols + FIELDS * i + 2, masks, columns);
            covered[i] = none;
        }
        loaded = true;
    };
    auto under = [&](int bound) { return mask_of<T>(best.bar <= T(bound)); };
    auto tile_windows = [&](int first, int k, L starts) {
        FOR_SET_LANES(T, which, starts)
            for (T left = lane<T>(starts, which); left; left &= left - 1) {
                f64 score = tiled_score<T>(product, row, folded, exact, which, first, lowest_one(left), k,
                                           lane<T>(total, which));
                best.tiled[which] = greater(best.tiled[which], score);
            }
    };

    for (int k = top; k >= 1 && set_lanes<T>(under(bounds.plain_upper(k))); --k) {
        L any_plain = none, any_other = none, above = none, sums[8 * sizeof(T)];
        // `covered[i]` ends each size as the windows at row symbol i that are pairs or lie within longer ones.
        auto keep = [&](int i, L pairs, L plain) {
            L longer = covered[i] | above;
            above = covered[i];
            longer |= longer << 1;
            covered[i] = longer | pairs;
            any_plain |= plain & ~longer;
            return L(pairs & ~plain & ~longer);
        };
        if (k > SHORT_WINDOW) {
            for (int j = 0; j + k <= longest; ++j) sums[j] = load(hashes + (j + k) * columns) - load(hashes + j * columns);
            for (int i = 0; i + k <= n; ++i) {
                L hash = spread(T(row.hash(i, k))), pairs = none, plain = none;
                for (int j = longest - k; j >= 0; --j) pairs = pairs + pairs - mask_of<T>(sums[j] == hash);
                if (set_lanes<T>(pairs)) {
                    if (!loaded) load_masks();
                    plain = pairs = same_letters<T>(folded + i, k, pairs);
                    for (int t = 0; t < k; ++t) plain &= exact[i + t] >> t;
                    L other = keep(i, pairs, plain);
                    if (set_lanes<T>(other)) tile_windows(i, k, other & under(bounds.other_upper(k)));
                } else if (loaded) {
                    keep(i, none, none);
                }
            }
        } else {
            if (!loaded) load_masks();
            const L *f = folded, *e = exact;
            L* later = put_off[k - 1];
            if (k == 3)
                for (int i = 0; i + 3 <= n; ++i) {
                    L a1 = f[i] >> 1, b1 = f[i + 1] >> 1, c1 = f[i + 2] >> 1, a2 = a1 >> 1, b2 = b1 >> 1, c2 = c1 >> 1;
                    L pairs = (f[i] & ((b1 & c2) | (c1 & b2))) | (f[i + 1] & ((a1 & c2) | (c1 & a2))) |
                              (f[i + 2] & ((a1 & b2) | (b1 & a2)));
                    any_other |= later[i] = keep(i, pairs, e[i] & (e[i + 1] >> 1) & (e[i + 2] >> 2));
                }
            if (k == 2)
                for (int i = 0; i + 2 <= n; ++i)
                    any_other |= later[i] =
                        keep(i, (f[i] & (f[i + 1] >> 1)) | (f[i + 1] & (f[i] >> 1)), e[i] & (e[i + 1] >> 1));
            if (k == 1)
                for (int i = 0; i < n; ++i) any_other |= later[i] = keep(i, f[i], e[i]);
            any_put_off[k - 1] = any_other;
        }
        if (!loaded) continue;
        L wins = mask_of<T>(any_plain != 0) & mask_of<T>(L(best.plain_total * T(k)) > L(best.plain_size * total));
        best.plain_size = (wins & T(k)) | (~wins & best.plain_size);
        best.plain_total = (wins & total) | (~wins & best.plain_total);
        best.bar = greater<L>(best.bar, wins & T(bounds.plain_lower(k)));
    }
    // Short windows seldom beat a plain one, so they wait until all the plain ones are known.
    if (!loaded) return;
    UNROLLED
    for (int k = SHORT_WINDOW; k >= 1; --k) {
        L useful = any_put_off[k - 1] & under(bounds.other_upper(k));
        if (set_lanes<T>(useful))
            for (int i = 0; i + k <= n; ++i) tile_windows(i, k, put_off[k - 1][i] & useful);
    }
}

// Column words, sorted by their number of variants, most first. Layer v holds the v-th variant of every word that
// has one, from column layers[v]. Tables are (rows, columns); `spans` has the least and greatest length in each 16.
template <class T> struct Columns {
    const T *masks, *hashes, *tallies, *lengths;
    const T* sounds;  // (rows, words): the most of each class of like sounds in any variant, and last the least length
    const i32 *spans, *layers;
    i64 count, words;
};

// `sounds` lists the row word's classes of like sounds with their ranks, after the least length of its variants.
template <class T>
INLINE void perez_group(bool product, const i32* symbols, const i64* starts, int spellings, const i32* sounds,
                        int sound_count, const Columns<T>& all, i64 column, int depth, f32 floor, const i32* places,
                        f32* scores) {
    constexpr int LANES = LANE_COUNT<T>;
    Best<T> best;
    best.plain_size = spread(T(0)), best.plain_total = spread(T(1));
    f64 spelling[LANES], spoken[LANES];
    for (int i = 0; i < LANES; ++i) best.tiled[i] = 0;
    // The mean of two scores of at most 1 reaches the floor only if the spelling score reaches 2 * floor - 1.
    bool alone = spellings == 1 && depth == 1;
    best.bar = spread(T(greater(SCALE * (alone ? floor : 2 * floor - 1) - 2, 0.0f)));
    for (int layer = 0; layer < depth; ++layer)
        for (int variant = 0; variant < spellings; ++variant) {
            i64 at = all.layers[layer] + column;
            Spelling row = {symbols + FIELDS * starts[variant], int(starts[variant + 1] - starts[variant])};
            if (row.size > LONGEST) return;
            compare_spellings<T>(product, row, all.masks + at, all.hashes + at, all.tallies + at, all.lengths + at,
                                 all.count, all.spans[at / 16 * 2], all.spans[at / 16 * 2 + 1], best);
            if (layer || variant) continue;
            T needed[LANES];
            best.scores(product, spelling);
            if (alone) break;
            Stored<T> shared(letters_shared(sounds + 2, sound_count - 1, 2, all.sounds + column, all.words));
            const T* shortest = all.sounds + TALLIES * all.words + column;
            f32 base = product ? 0 : SCALE / 3 * 2;
            int hopeful = 0;
            FOR_LANES(T, i) {
                f32 need = SCALE * greater(f32(spelling[i]), 2 * floor - f32(spelling[i])) - 2;
                f32 reach = base + 2 * (SCALE - base) * i32(shared.at[i]) / (sounds[0] + i32(shortest[i]));
                needed[i] = T(reach < need ? 2 * SCALE : greater(i32(need), 0));
                hopeful |= reach >= need;
            }
            best.bar = greater<Lanes<T>>(best.bar, load(needed));
            if (!hopeful) depth = spellings = 1;
        }
    f32 found[LANES];
    if (!alone) best.scores(product, spoken);
    const f64* other = alone ? spelling : spoken;
    FOR_LANES(T, i) {
        f32 mean = f32((spelling[i] + other[i]) / 2);
        found[i] = mean < floor ? 0 : mean;
    }
    for (int i = 0; i < LANES; ++i) scores[places[i]] = found[i];
}

// An item is a pair. A score under the row's floor is given as 0. `ranks` fall along the columns, and hold each word's
// number of variants above their low byte. Groups that rank under `least_ranks[row]` are not written.
KERNEL(perez, const i32* symbols, const i64* starts, const i64* variants, const i32* row_sounds, const i64* sound_starts,
       const i32* least_ranks, i64 first_row, const void* masks, const void* hashes, const void* tallies,
       const void* lengths, const void* sounds, const i32* spans, const i32* layers, const i32* ranks, i32 bits, i32 words,
       i32 columns, const i32* places, i32 product, i32 spoken, const f32* floors, f32* tile, i32 tile_width) {
#define RUN(T)                                                                                                   \
    Columns<T> all = {(const T*)masks, (const T*)hashes, (const T*)tallies, (const T*)lengths, (const T*)sounds, \
                      spans, layers, columns, words};                                                            \
    FOR_CELLS(row, column, words, LANE_COUNT<T>) {                                                               \
        if (ranks[column] < least_ranks[first_row + row]) continue;                                              \
        const i64 *word = variants + first_row + row, *sound = sound_starts + first_row + row;                   \
        perez_group<T>(product, symbols, starts + word[0], spoken ? int(word[1] - word[0]) : 1,                  \
                       row_sounds + 2 * sound[0], int(sound[1] - sound[0]), all, column,                         \
                       spoken ? ranks[column] >> 8 : 1, floors[row], places + column, tile + row * tile_width);  \
    }
    if (bits == 16) { RUN(u16) }
    if (bits == 32) { RUN(u32) }
    if (bits == 64) { RUN(u64) }
#undef RUN
}
