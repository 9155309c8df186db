// Matching context rules, which are numbered best first. rewrite/ops/rules.py describes the tables.

struct RuleContexts {
    Trie reversed;
    const i32 *firsts, *listed, *backs;  // a node's rules are listed[firsts[node]:firsts[node + 1]]

    // Lowers each position's `best` to any rule whose changed part starts there.
    METHOD void match(const i32* word, int length, i32 root, i32* best) const {
        for (int end = length - 1; end >= 0; --end) {
            i32 node = root;
            for (int place = end; place >= 0 && (node = reversed.child(node, word[place])); --place)
                for (i32 entry = firsts[node]; entry < firsts[node + 1]; ++entry) {
                    i32& rule = best[lesser(end - backs[listed[entry]], length - 1)];
                    rule = lesser(rule, listed[entry]);
                }
        }
    }
};

// An item is a word.
KERNEL(match_rules, const u64* branches, const i32* children, const i32* symbols, const i32* text, const i64* starts,
       const i32* roots, const i32* firsts, const i32* listed, const i32* backs, i32* found) {
    const RuleContexts contexts = {{branches, children, symbols}, firsts, listed, backs};
    FOR_EACH(word)
        contexts.match(text + starts[word], starts[word + 1] - starts[word], roots[word], found + starts[word]);
}
