// Viterbi. spans: (start, last symbol, word); ends: (symbol, word), all 0 at the start. best and starts are (width + 1,
// words) of scratch space. An item is a word, so `items` is every array's last size.
KERNEL(viterbi, const f32* spans, const i32* lengths, i32 width, f64* best, i32* starts, u8* ends, f64* scores) {
    FOR_EACH(word) {
        best[word] = 0;
        for (i64 end = 1; end <= lengths[word]; ++end) {
            f64 top = spans[(end - 1) * items + word];
            i32 from = 0;
            for (i32 start = 1; start < end; ++start) {
                f64 score = best[start * items + word] + spans[((i64)start * width + end - 1) * items + word];
                from = score > top ? start : from;
                top = greater(score, top);
            }
            best[end * items + word] = top, starts[end * items + word] = from;
        }
        scores[word] = best[lengths[word] * items + word];
        for (i64 end = lengths[word]; end > 0; end = starts[end * items + word]) ends[(end - 1) * items + word] = 1;
    }
}

// Forward-backward: span marginals and log partitions, as multiples of 2^-30; core/lattice.py has the method. scratch
// is (3, width + 1, words), and probabilities is shaped like spans and all 0 at the start. An item is a word.
KERNEL(span_marginals, const f32* spans, const i32* lengths, i32 width, f64* scratch, f64* probabilities, f64* log_partitions) {
    auto on_grid = [](f64 value) { return rint(value * 0x1p30) / 0x1p30; };
    FOR_EACH(word) {
        const i64 length = lengths[word];
        f64 *best = scratch + word, *alpha = best + (width + 1) * items, *beta = alpha + (width + 1) * items;
        auto span = [&](i64 start, i64 end) { return (start * width + end - 1) * items + word; };
        best[0] = 0, alpha[0] = 1;
        for (i64 end = 1; end <= length; ++end) {
            f64 top = -1e30, total = 0;
            for (i64 start = 0; start < end; ++start) top = greater(top, best[start * items] + spans[span(start, end)]);
            for (i64 start = 0; start < end; ++start) {
                f64 weight = exp(greater(best[start * items] + spans[span(start, end)] - top, -700.0));
                probabilities[span(start, end)] = weight, total += weight * alpha[start * items];
            }
            best[end * items] = top, alpha[end * items] = total, beta[(end - 1) * items] = 0;
        }
        beta[length * items] = 1 / alpha[length * items];
        for (i64 end = length; end > 0; --end)
            for (i64 start = 0; start < end; ++start) {
                f64& weight = probabilities[span(start, end)];
                beta[start * items] += weight * beta[end * items];
                weight = on_grid(weight * alpha[start * items] * beta[end * items]);
            }
        log_partitions[word] = on_grid(best[length * items] + log(alpha[length * items]));
    }
}

// The scores of all segmentations, as the sum of a first half and a second. An item is a (second half, first half).
// heads: (bridges, width) sums up to the second half's first boundary, which `bridge` gives for each second half.
KERNEL(join_halves, const f64* heads, const f64* head_counts, i32 shift, const i32* bridge, const f64* tails,
       const f64* tail_counts, f32* scores) {
    FOR_CELLS(tail, head, 1ll << shift, LANE_COUNT<u8>) {
        f32* out = scores + (tail << shift) + head;
        const f64* sums = heads + ((i64)bridge[tail] << shift) + head;
        FOR_LANES(u8, i) out[i] = f32((sums[i] + tails[tail]) / (head_counts[head + i] + tail_counts[tail]));
    }
}
