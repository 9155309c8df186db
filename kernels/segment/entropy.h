// Successor variety and branching entropy from sorted words, whose runs of common prefixes are the nodes of their trie.
// The first word of a run *owns* its node. segment/ops/entropy.py has the same tables as array code.

// The words in some order, read from either end. A symbol is its code plus 1, and 0 past the word's end.
struct OrderedWords {
    const i32* symbols;
    const i64 *row_splits, *order;
    i64 count;
    bool backwards;

    METHOD int length(i64 rank) const { return row_splits[order[rank] + 1] - row_splits[order[rank]]; }

    METHOD i32 symbol(i64 rank, int depth) const {
        const i64* word = row_splits + order[rank];
        return depth < word[1] - word[0] ? 1 + symbols[backwards ? word[1] - 1 - depth : word[0] + depth] : 0;
    }

    // The place in a ragged table of the position after so many symbols.
    METHOD i64 cell(i64 rank, int depth) const {
        const i64 word = order[rank];
        return word + (backwards ? row_splits[word + 1] - depth : row_splits[word] + depth);
    }

    METHOD bool share(i64 one, i64 other, int depth) const {
        while (depth && symbol(one, depth - 1) == symbol(other, depth - 1)) --depth;
        return !depth;
    }
};

// `partition_point`, in a time that grows with the answer and not with `count`.
template <class Test> INLINE i64 gallop(i64 count, Test is_before) {
    i64 first = 0, step = 1;
    for (; first + step <= count && is_before(first + step - 1); step *= 2) first += step;
    return first + partition_point(lesser(step - 1, count - first), [&](i64 at) { return is_before(first + at); });
}

// Sort keys of `count` symbols from `first_depth`. An item is a word, here and below.
KERNEL(prefix_keys, const i32* symbols, const i64* row_splits, const i64* order, i32 backwards, i32 first_depth,
       i32 count, i32 bits, i64* keys) {
    const OrderedWords words = {symbols, row_splits, order, items, backwards != 0};
    FOR_EACH(rank) {
        const int present = lesser(greater(words.length(rank) - first_depth, 0), count);
        i64 key = 0;
        for (int i = 0; i < present; ++i) key = key << bits | words.symbol(rank, first_depth + i);
        keys[rank] = key << bits * (count - present);
    }
}

// How many symbols each word shares with the one before, or -1 for the first; and whether it is no repeat of that.
KERNEL(common_prefixes, const i32* symbols, const i64* row_splits, const i64* order, i32 backwards, i32* shared,
       u8* is_distinct) {
    const OrderedWords words = {symbols, row_splits, order, items, backwards != 0};
    FOR_EACH(rank) {
        const int length = words.length(rank);
        int depth = rank ? 0 : -1;
        while (rank && depth < length && words.symbol(rank, depth) == words.symbol(rank - 1, depth)) ++depth;
        shared[rank] = depth;
        is_distinct[rank] = depth < length;
    }
}

// Fills the cells of the nodes that each word owns, and finds the owner of the deepest node that it shares.
// distinct: (words,) how many there are up to and including each. An entropy is in whole numbers of 2^-24 bits.
KERNEL(own_entropies, const i32* symbols, const i64* row_splits, const i64* order, i32 backwards, const i32* shared,
       const i64* distinct, i32* varieties, i32* entropies, i64* owners) {
    const OrderedWords words = {symbols, row_splits, order, items, backwards != 0};
    auto count_of = [&](i64 first, i64 end) { return f64(distinct[end - 1] - distinct[first] + 1); };
    auto information = [](f64 count) { return count > 1 ? rint(count * log2(count) * 0x1p24) : 0; };
    FOR_EACH(rank) {
        const int length = words.length(rank), inherited = shared[rank];
        auto shares_with_earlier = [&](i64 back) { return words.share(rank, rank - 1 - back, inherited); };
        owners[rank] = inherited > 0 ? rank - gallop(rank, shares_with_earlier) : 0;
        if (inherited == length) continue;

        auto shares_with_later = [&](i64 ahead) { return words.share(rank, rank + 1 + ahead, inherited + 1); };
        i64 end = rank + 1 + gallop(items - 1 - rank, shares_with_later);
        for (int depth = inherited + 1; depth <= length; ++depth) {
            const f64 count = count_of(rank, end);
            const i64 node_end = end;
            f64 in_children = 0;
            int children = 0;
            for (i64 first = rank, child_end; count > 1 && first < node_end; first = child_end, ++children) {
                const i32 symbol = words.symbol(first, depth);
                child_end =
                    first + gallop(node_end - first, [&](i64 at) { return words.symbol(first + at, depth) == symbol; });
                in_children += information(count_of(first, child_end));
                if (first == rank) end = child_end;
            }
            varieties[words.cell(rank, depth)] = greater(children, 1);
            entropies[words.cell(rank, depth)] =
                children > 1 ? i32(rint((information(count) - in_children) / count)) : 0;
        }
    }
}

// Copies the other cells from their owners.
KERNEL(shared_entropies, const i32* symbols, const i64* row_splits, const i64* order, i32 backwards, const i32* shared,
       const i64* owners, i32* varieties, i32* entropies) {
    const OrderedWords words = {symbols, row_splits, order, items, backwards != 0};
    FOR_EACH(rank) {
        i64 owner = owners[rank];
        for (int depth = shared[rank]; depth >= 0; --depth) {
            if (depth <= shared[owner]) owner = owners[owner];
            varieties[words.cell(rank, depth)] = varieties[words.cell(owner, depth)];
            entropies[words.cell(rank, depth)] = entropies[words.cell(owner, depth)];
        }
    }
}
