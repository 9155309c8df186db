// The segmentation lattice. spans: (start, last symbol, word), whose numbers have `precision` bytes.

template <class Body> INLINE void with_precision(const void* spans, int precision, Body body) {
    if (precision == 4) body((const f32*)spans);
    else body((const f64*)spans);
}

// Viterbi. ends: (symbol, word), all 0 at the start. best and starts are (width + 1, words) of scratch space. An item
// is a word, so `items` is every array's last size.
KERNEL(viterbi, const void* any_spans, i32 precision, const i32* lengths, i32 width, f64* best, i32* starts, u8* ends,
       f64* scores) {
    with_precision(any_spans, precision, [&](auto* spans) {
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
            if (scores[word] == minus_infinity()) continue;
            for (i64 end = lengths[word]; end > 0; end = starts[end * items + word]) ends[(end - 1) * items + word] = 1;
        }
    });
}

// k-best Viterbi: each position's list is a merge of those before it. ends: (symbol, rank, word), all 0 at the start;
// scores: (rank, word). sums and sources are (width + 1, k + 1, words) of scratch space, and cursors is (width, words).
KERNEL(k_best_viterbi, const void* any_spans, i32 precision, const i32* lengths, i32 width, i64 k, f64* sums,
       i32* sources, i32* cursors, u8* ends, f64* scores) {
    with_precision(any_spans, precision, [&](auto* spans) {
        FOR_EACH(word) {
            auto entry = [&](i64 position, i64 rank) { return (position * (k + 1) + rank) * items + word; };
            const int length = lengths[word];
            sums[entry(0, 0)] = 0;
            sums[entry(0, 1)] = minus_infinity();  // which ends every list
            i64 found = 0;
            for (i64 end = 1; end <= length; ++end) {
                for (i64 start = 0; start < end; ++start) cursors[start * items + word] = 0;
                for (found = 0; found < k; ++found) {
                    f64 top = minus_infinity();
                    i64 from = 0;
                    for (i64 start = 0; start < end; ++start) {
                        const f64 before = sums[entry(start, cursors[start * items + word])];
                        const f64 score = before + spans[(start * width + end - 1) * items + word];
                        from = score > top ? start : from;
                        top = greater(score, top);
                    }
                    if (top == minus_infinity()) break;
                    sums[entry(end, found)] = top;
                    sources[entry(end, found)] = cursors[from * items + word]++ * width + from;
                }
                sums[entry(end, found)] = minus_infinity();
            }
            for (i64 rank = 0; rank < k; ++rank) {
                scores[rank * items + word] = sums[entry(length, lesser(rank, found))];
                for (i32 end = rank < found ? length : 0, at = rank; end > 0;) {
                    ends[((end - 1) * k + rank) * items + word] = 1;
                    const i32 source = sources[entry(end, at)];
                    end = source % width;
                    at = source / width;
                }
            }
        }
    });
}

// Forward-backward: span marginals and log partitions, as multiples of 2^-30; core/lattice.py has the method. scratch
// is (3, width + 1, words), and probabilities is shaped like spans and all 0 at the start. An item is a word.
KERNEL(span_marginals, const void* any_spans, i32 precision, const i32* lengths, i32 width, f64* scratch,
       f64* probabilities, f64* log_partitions) {
    auto on_grid = [](f64 value) { return rint(value * 0x1p30) / 0x1p30; };
    with_precision(any_spans, precision, [&](auto* spans) {
        FOR_EACH(word) {
            const i64 length = lengths[word];
            f64 *best = scratch + word, *alpha = best + (width + 1) * items, *beta = alpha + (width + 1) * items;
            auto span = [&](i64 start, i64 end) { return (start * width + end - 1) * items + word; };
            best[0] = 0, alpha[0] = 1;
            for (i64 end = 1; end <= length; ++end) {
                f64 top = -1e30, total = 0;
                for (i64 start = 0; start < end; ++start)
                    top = greater(top, best[start * items] + spans[span(start, end)]);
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
    });
}

// An item is a (word, path). Bit i of a path's number is a boundary after symbol i.
KERNEL(path_scores, const void* any_spans, i32 precision, const i32* lengths, i32 width, i64 first_path, i64 count,
       i32 mean, f64* scores) {
    const i64 words = items / count;
    with_precision(any_spans, precision, [&](auto* spans) {
        FOR_CELLS(word, path, count, 1) {
            const u64 number = first_path + path, word_end = 1ull << (lengths[word] - 1);
            f64 total = number < word_end ? 0 : minus_infinity();
            i64 start = 0;
            for (u64 left = number < word_end ? number | word_end : 0; left; left &= left - 1) {
                total += spans[(start * width + lowest_one(left)) * words + word];
                start = lowest_one(left) + 1;
            }
            scores[word * count + path] = mean ? f32(total / (count_ones(number) + 1)) : total;
        }
    });
}

// The scores of all segmentations, from a first half and a second; core/paths.py has the method. An item is a (second
// half, first half), and there are 2^shift first halves.
KERNEL(join_halves, const f64* heads, const f64* tails, const i32* bridges, const f64* head_terms,
       const f64* tail_terms, i32 shift, i32 exponentiate, f32* scores) {
    FOR_CELLS(tail, head, 1ll << shift, LANE_COUNT<u8>) {
        f32* out = scores + (tail << shift) + head;
        const i64 first = ((i64)bridges[tail] << shift) + head;
        const f64 *head_sums = heads + first, *terms = head_terms + first;
        const f64 tail_sum = tails[tail], tail_term = tail_terms[tail];
        if (exponentiate) FOR_LANES(u8, i) out[i] = f32(terms[i] * tail_term >= 0x1p-126 ? terms[i] * tail_term : 0);
        else FOR_LANES(u8, i) out[i] = f32((head_sums[i] + tail_sum) / (terms[i] + tail_term));
    }
}
