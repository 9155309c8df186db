// Ranking a misspelling's candidates by a noisy channel. similarity/correction/error_model.py describes it.
constexpr int REWRITE_LETTERS = 3;  // on each side of a rewrite
constexpr int REWRITE_CODE_BITS = 10;
constexpr int CHANNEL_BAND = 3;  // neither word runs further ahead of the other
constexpr int EDGE_CODE = 1;     // of the mark at each end of a word
constexpr int UNREACHED = 1000000000;

struct Letter {
    i32 symbol;  // in the dictionary's alphabet, or past its end
    i32 base;    // the same for letters that differ only in their marks
    i32 is_vowel;
    i32 code;  // in the keys of rewrites
};

// What an edit costs if no rewrite is cheaper.
struct EditCosts {
    i32 substitution, vowel_substitution, mark_substitution;
    i32 omission, vowel_omission, undoubling;
    i32 insertion, doubling;
    i32 transposition;
    i32 first_letter;  // is added
};

// A word between two edge marks.
struct MarkedWord {
    const Letter* letters;
    const i32* symbols;
    int size;  // with the marks

    METHOD MarkedWord(const i32* letters, const i32* all_symbols, const i64* starts, i64 row)
        : letters((const Letter*)letters), symbols(all_symbols + starts[row]),
          size(int(starts[row + 1] - starts[row]) + 2) {}

    METHOD bool is_inner(int i) const { return i > 0 && i < size - 1; }
    METHOD Letter at(int i) const { return is_inner(i) ? letters[symbols[i - 1]] : Letter{-2, -2, 0, EDGE_CODE}; }
};

// A hash table with linear probing. A key has the codes of the word's side above those of the misspelling's.
struct RewriteTable {
    const i64* keys;  // 0 is an empty cell
    const i32* costs;
    i32 bits;
    i32 least_cost;  // UNREACHED if there are no rewrites

    METHOD i32 cost_of(i64 source, i64 target) const {
        const i64 key = source << REWRITE_LETTERS * REWRITE_CODE_BITS | target;
        for (u64 cell = key * 0x9E3779B97F4A7C15ull >> (64 - bits);; cell = (cell + 1) & ((1ull << bits) - 1)) {
            if (!keys[cell]) return UNREACHED;
            if (keys[cell] == key) return costs[cell];
        }
    }
};

// The cheapest way to type a word as a misspelling. Cell (i, j) has read i letters of the one and j of the other.
struct Channel {
    static constexpr int ROWS = REWRITE_LETTERS + 1, WIDTH = 2 * CHANNEL_BAND + 1;
    const EditCosts& edits;
    const RewriteTable& rewrites;
    MarkedWord word, typo;
    i32 cells[ROWS][WIDTH];  // a ring of rows, by j - i

    METHOD i32& cell(int i, int j) { return cells[i % ROWS][j - i + CHANNEL_BAND]; }

    METHOD void relax(int i, int j, i32 cost) {
        if (j - i >= -CHANNEL_BAND && j - i <= CHANNEL_BAND) cell(i, j) = lesser(cell(i, j), cost);
    }

    METHOD void follow_edits(int i, int j, i32 so_far) {
        const Letter meant = word.at(i), typed = typo.at(j);
        const i32 earlier = word.at(i - 1).symbol;
        if (i < word.size && j < typo.size && meant.symbol == typed.symbol) relax(i + 1, j + 1, so_far);
        if (!i || !j || i == word.size || j == typo.size) return;
        so_far += i == 1 ? edits.first_letter : 0;
        if (word.is_inner(i)) {
            const i32 omission = meant.is_vowel ? edits.vowel_omission : edits.omission;
            relax(i + 1, j, so_far + (meant.symbol == earlier ? edits.undoubling : omission));
        }
        if (typo.is_inner(j)) relax(i, j + 1, so_far + (typed.symbol == earlier ? edits.doubling : edits.insertion));
        if (!word.is_inner(i) || !typo.is_inner(j)) return;
        const i32 substitution = meant.is_vowel & typed.is_vowel ? edits.vowel_substitution : edits.substitution;
        relax(i + 1, j + 1, so_far + (meant.base == typed.base ? edits.mark_substitution : substitution));
        const bool is_swapped = meant.symbol == typo.at(j + 1).symbol && typed.symbol == word.at(i + 1).symbol;
        if (is_swapped) relax(i + 2, j + 2, so_far + edits.transposition);
    }

    METHOD void follow_rewrites(int i, int j, i32 so_far) {
        i64 targets[REWRITE_LETTERS + 1] = {}, source = 0;
        UNROLLED for (int n = 0; n < REWRITE_LETTERS; ++n)
            targets[n + 1] = targets[n] << REWRITE_CODE_BITS | typo.at(j + n).code;
        for (int read = 0; read <= lesser(REWRITE_LETTERS, word.size - i); ++read) {
            UNROLLED for (int written = 0; written <= REWRITE_LETTERS; ++written)
                if (j + written <= typo.size && source != targets[written])
                    relax(i + read, j + written, so_far + rewrites.cost_of(source, targets[written]));
            source = source << REWRITE_CODE_BITS | word.at(i + read).code;
        }
    }

    // A cost of `limit` or more may be given as any such.
    METHOD i32 cost(i32 limit) {
        for (auto& row : cells)
            for (i32& value : row) value = UNREACHED;
        cell(0, 0) = 0;
        for (int i = 0;; ++i) {
            for (int j = greater(i - CHANNEL_BAND, 0); j <= lesser(i + CHANNEL_BAND, typo.size); ++j) {
                const i32 so_far = cell(i, j);
                if (i == word.size && j == typo.size) return so_far;
                if (so_far >= limit) continue;
                follow_edits(i, j, so_far);
                if (so_far + rewrites.least_cost < limit) follow_rewrites(i, j, so_far);
            }
            if (i == word.size) return UNREACHED;
            for (i32& value : cells[i % ROWS]) value = UNREACHED;
        }
    }
};

// An item is a misspelling. candidates: (items, k) keys of a top k. `best` gets the column of least cost, the first of
// equals; or -1.
KERNEL(best_corrections, const i32* typo_letters, const i32* typo_symbols, const i64* typo_starts,
       const i64* candidates, i32 k, const i32* letters, const i32* symbols, const i64* starts, const i32* prior_costs,
       const i32* edit_costs, const i64* rewrite_keys, const i32* rewrite_costs, i32 rewrite_bits,
       i32 least_rewrite_cost, i64* best) {
    const RewriteTable rewrites = {rewrite_keys, rewrite_costs, rewrite_bits, least_rewrite_cost};
    FOR_EACH(row) {
        const MarkedWord typo(typo_letters, typo_symbols, typo_starts, row);
        i32 least = UNREACHED;
        best[row] = -1;
        for (int rank = 0; rank < k && candidates[row * k + rank] >= 0; ++rank) {
            const i64 column = key_column(candidates[row * k + rank]);
            const i32 limit = least - prior_costs[column];
            if (limit <= 0) continue;
            const MarkedWord word(letters, symbols, starts, column);
            const i32 cost = Channel{*(const EditCosts*)edit_costs, rewrites, word, typo}.cost(limit);
            if (cost >= limit) continue;
            least = cost + prior_costs[column];
            best[row] = column;
        }
    }
}
