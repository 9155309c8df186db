// Walking a trie whose nodes are numbered level by level, so that a node's children lie together, sorted by symbol.
// Node 0 is "absent" and has no children.
INLINE i32 find_child(u64 branches, i32 first, const i32* end, const i32* symbols, i32 symbol) {
    if (symbol < 64) return (first + count_ones(branches & ((1ull << symbol) - 1))) & -i32(branches >> symbol & 1);
    for (i32 low = first + count_ones(branches), high = *end; low < high;) {
        i32 middle = low + (high - low) / 2;
        if (symbols[middle] == symbol) return middle;
        if (symbols[middle] < symbol) low = middle + 1;
        else high = middle;
    }
    return 0;
}

struct Trie {
    const u64* branches;  // for each node, which of the symbols under 64 have a child
    const i32* children;  // for each node, its first child
    const i32* symbols;   // for each node, the symbol that leads to it

    METHOD i32 child(i32 node, i32 symbol) const {
        return find_child(branches[node], children[node], children + node + 1, symbols, symbol);
    }
};

// The walk from every start. An item is a (start, word) of codes (width, words); found: (depth, items), all 0 at first.
KERNEL(substring_nodes, const u64* branches, const i32* children, const i32* symbols, const i32* codes,
       const i32* roots, i64 words, i32 depth, i32* found) {
    constexpr int WALKS = LANE_COUNT<u8> > 1 ? 128 : 1;  // a CPU takes many in turns, so that none waits for memory
    Trie trie = {branches, children, symbols};
    FOR_CELLS(start, first, words, WALKS) {
        const i32* from = roots + first;
        const int count = lesser<i64>(WALKS, words - first);
        for (i64 level = 0, any = 1; any && level < depth && (start + level) * words < items; ++level) {
            const i32* code = codes + (start + level) * words + first;
            i32* to = found + level * items + start * words + first;
            any = 0;
            for (int walk = 0; walk < count; ++walk) {
                any |= to[walk] = code[walk] < 0 ? 0 : trie.child(from[walk], code[walk]);
                prefetch(branches + to[walk]), prefetch(children + to[walk]);
            }
            from = to;
        }
    }
}

// The node of each prefix of words that are laid end to end. An item is a word.
KERNEL(prefix_nodes, const u64* branches, const i32* children, const i32* symbols, const i32* text, const i64* starts,
       i32* nodes) {
    Trie trie = {branches, children, symbols};
    FOR_EACH(word) {
        i32 node = 1;
        for (i64 place = starts[word]; place < starts[word + 1]; ++place)
            nodes[place] = node = trie.child(node, text[place]);
    }
}
