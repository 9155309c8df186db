// The cosine of sparse unit vectors.
constexpr int WEIGHT_BITS = 30;  // weights are whole numbers of 2^-30, so that sums are exact

struct Term {
    i32 gram;
    i32 weight;
};

// A word's terms, rarest gram first.
struct SparseVector {
    const Term* terms;
    int size;

    METHOD SparseVector(const i32* all_terms, const i64* starts, i64 row)
        : terms((const Term*)all_terms + starts[row]), size(int(starts[row + 1] - starts[row])) {}
};

INLINE f32 cosine_of(i64 product) { return lesser(f32(f64(product) / f64(1ll << 2 * WEIGHT_BITS)), 1.0f); }
INLINE f32 real_weight(i32 weight) { return f32(weight) / f32(1 << WEIGHT_BITS); }

// An item is a pair. tile: (rows, columns).
KERNEL(cosine_tile, const i32* row_terms, const i64* row_starts, i64 first_row, const i32* terms, const i64* starts,
       i64 first_column, i32 columns, f32* tile) {
    FOR_CELLS(row, column, columns, 1) {
        const SparseVector one(row_terms, row_starts, first_row + row), other(terms, starts, first_column + column);
        i64 product = 0;
        for (int i = 0, j = 0; i < one.size && j < other.size;) {
            const Term left = one.terms[i], right = other.terms[j];
            product += left.gram == right.gram ? i64(left.weight) * right.weight : 0;
            i += left.gram <= right.gram;
            j += right.gram <= left.gram;
        }
        tile[row * columns + column] = cosine_of(product);
    }
}
