// The words within one edit of a query, by a deletion-neighbourhood index.
// similarity/measures/edit/ops/deletion_index.py describes it.

// Calls `take(hash, position)` for the word without each of its symbols in turn, and last for the whole word.
template <class Take> INLINE void for_each_deletion(const i32* symbols, int size, Take take) {
    constexpr u64 BASE = 0x9E3779B97F4A7C15ull;
    u64 sum = 0, weight = BASE;
    for (int i = 1; i < size; ++i, weight *= BASE) sum += (symbols[i] + 1) * weight;
    weight = BASE;
    for (int i = 0; i <= size; ++i, weight *= BASE) {
        take(u32((sum ^ sum >> 32) * BASE >> 32), i);
        if (i < size) sum += (symbols[i] - (i + 1 < size ? symbols[i + 1] : -1)) * weight;
    }
}

// The edit distance, capped at 2.
INLINE int capped_distance(const i32* one, int size, const i32* other, int other_size, bool transpositions) {
    while (size && other_size && *one == *other) ++one, ++other, --size, --other_size;
    while (size && other_size && one[size - 1] == other[other_size - 1]) --size, --other_size;
    const bool is_transposition =
        transpositions && size == 2 && other_size == 2 && one[0] == other[1] && one[1] == other[0];
    return is_transposition ? 1 : lesser(greater(size, other_size), 2);
}

// An item is a pair, whose edit distance is capped at 3. After any common prefix, each first edit is tried.
KERNEL(few_edit_distances, const i32* symbols, const i64* starts, const i32* other_symbols, const i64* other_starts,
       i32 transpositions, i32* distances) {
    FOR_EACH(pair) {
        const i32 *one = symbols + starts[pair], *other = other_symbols + other_starts[pair];
        int size = int(starts[pair + 1] - starts[pair]), other_size = int(other_starts[pair + 1] - other_starts[pair]);
        while (size && other_size && *one == *other) ++one, ++other, --size, --other_size;
        auto after = [&](int read, int other_read) {
            const int rest = size - read, other_rest = other_size - other_read;
            return 1 + capped_distance(one + read, rest, other + other_read, other_rest, transpositions);
        };
        int edits = lesser(greater(size, other_size), 3);
        if (size && other_size) edits = lesser(after(1, 1), lesser(after(1, 0), after(0, 1)));
        const bool is_swapped = size > 1 && other_size > 1 && one[0] == other[1] && one[1] == other[0];
        distances[pair] = transpositions && is_swapped ? lesser(edits, after(2, 2)) : edits;
    }
}

// An item is a word. entries: (symbols + words,).
KERNEL(deletion_entries, const i32* symbols, const i64* starts, u64* entries) {
    FOR_EACH(item) {
        u64* word_entries = entries + starts[item] + item;
        auto write = [&](u32 hash, int position) { word_entries[position] = u64(hash) << 32 | item; };
        for_each_deletion(symbols + starts[item], int(starts[item + 1] - starts[item]), write);
    }
}

// An item is a sorted entry, or the end. It marks the buckets that start with it, and its hash if that repeats.
KERNEL(deletion_buckets, const u64* entries, i32 bucket_bits, u32* buckets, i32 repeat_bits, u8* repeats) {
    FOR_EACH(item) {
        if (item && item + 1 < items && (entries[item - 1] ^ entries[item]) >> 32 == 0)
            store_equal<u8>(repeats + (entries[item] >> (64 - repeat_bits)), 1);
        const i64 first = item ? (entries[item - 1] >> (64 - bucket_bits)) + 1 : 0;
        const i64 last = item + 1 < items ? entries[item] >> (64 - bucket_bits) : 1ull << bucket_bits;
        for (i64 bucket = first; bucket <= last; ++bucket) buckets[bucket] = u32(item);
    }
}

// An item is a sorted entry, which meets the later ones of its hash. It gives each pair from both ends, and may repeat
// one. A pair has its first word, its second, and in the lowest bit their distance.
KERNEL(one_edit_join, const i32* symbols, const i64* starts, const u64* entries, i32 transpositions, i64* pairs,
       i64 capacity, u64* pair_count) {
    FOR_EACH(item) {
        const i64 word = u32(entries[item]);
        for (i64 later = item + 1; later < items && (entries[item] ^ entries[later]) >> 32 == 0; ++later) {
            const i64 other = u32(entries[later]);
            if (other == word) continue;
            const int size = int(starts[word + 1] - starts[word]), length = int(starts[other + 1] - starts[other]);
            const int edits =
                capped_distance(symbols + starts[word], size, symbols + starts[other], length, transpositions);
            if (edits > 1) continue;
            const u64 place = atomic_take(pair_count);
            if (place >= u64(capacity)) break;
            pairs[2 * place] = word << 32 | other << 1 | edits;
            pairs[2 * place + 1] = other << 32 | word << 1 | edits;
        }
    }
}

// An item is a query, whose hashes are the `probes` that `deletion_entries` gave. keys: (queries, k).
KERNEL(one_edit_search, const i32* symbols, const i64* starts, const u64* probes, const i64* excluded,
       const f32* cutoffs, const i32* word_symbols, const i64* word_starts, i32 first_column, const u64* entries,
       const u32* buckets, i32 bucket_bits, const u8* repeats, i32 repeat_bits, i64 word_count, i32 transpositions,
       f32 score_cutoff, i32 distance_cutoff, i32 by_distance, i32 k, i64* keys, i64* pairs, i64 capacity,
       u64* pair_count) {
    constexpr int AHEAD = 16;  // probes, whose entries are fetched while these are read
    const i64 probe_count = starts[items] + items;
    auto top_bits = [&](i64 probe, int bits) { return probes[lesser(probe, probe_count - 1)] >> (64 - bits); };
    FOR_EACH(row) {
        const EditCollector collector = {{score_cutoff, distance_cutoff, by_distance != 0}, ROW_COLLECTOR(row)};
        const int size = int(starts[row + 1] - starts[row]);
        // In a self-join, a hash that only the query has gives no match. The first bucket stands for those.
        const bool is_new = u64(excluded[row] - first_column) >= u64(word_count);
        auto may_match = [&](i64 probe) { return is_new | repeats[top_bits(probe, repeat_bits)]; };
        auto bucket_of = [&](i64 probe) { return buckets + top_bits(probe, bucket_bits) * may_match(probe); };
        for (int position = 0; position <= size; ++position) {
            const i64 probe = starts[row] + row + position;
            prefetch(repeats + top_bits(probe + 3 * AHEAD, repeat_bits));
            prefetch(bucket_of(probe + 2 * AHEAD));
            prefetch(entries + bucket_of(probe + AHEAD)[0]);
            prefetch(entries + bucket_of(probe + AHEAD)[1]);
            if (!may_match(probe)) continue;
            const u32* bucket = bucket_of(probe);
            const u64 itself = (probes[probe] >> 32 << 32) + (excluded[row] - first_column);
            for (u32 place = bucket[0]; place < bucket[1]; ++place) {
                if (((entries[place] ^ probes[probe]) >> 32 != 0) | (entries[place] == itself)) continue;
                const u32 word = u32(entries[place]);
                const int length = int(word_starts[word + 1] - word_starts[word]);
                const int edits = capped_distance(symbols + starts[row], size, word_symbols + word_starts[word], length,
                                                  transpositions);
                // An equal word meets every probe.
                const bool counts_here = edits == 1 || (edits == 0 && position == size);
                if (counts_here) collector.add(first_column + word, edits, greater(size, length));
            }
        }
    }
}
