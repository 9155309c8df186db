// Matching context rules, which are numbered best first. rewrite/ops/rules.py describes the tables. They are packed
// into records here, since the walk is bound by cache misses.

// A node of the trie of reversed contexts. One more follows the last.
struct ContextNode {
    i32 branches[2];  // this and the next are as in a `Trie`
    i32 first_child;
    i32 first_rule;   // its run of ListedRules
};

struct ListedRule {
    i32 rule;
    i32 back;
};

struct RuleContexts {
    const ContextNode* nodes;
    const i32* symbols;
    const ListedRule* listed;

    METHOD i32 child(i32 node, i32 symbol) const {
        const ContextNode* own = nodes + node;
        const u64 branches = u64(own->branches[1]) << 32 | u32(own->branches[0]);
        return find_child(branches, own->first_child, &own[1].first_child, symbols, symbol);
    }

    // Lowers each position's `best` to any rule whose changed part starts there.
    METHOD void match(const i32* word, int length, i32 root, i32* best) const {
        for (i64 end = length - 1; end >= 0; --end) {
            i32 node = root;
            for (i64 place = end; place >= 0 && (node = child(node, word[place])); --place)
                for (i64 entry = nodes[node].first_rule, last = nodes[node + 1].first_rule; entry < last; ++entry) {
                    i32& rule = best[lesser<i64>(end - listed[entry].back, length - 1)];
                    rule = lesser(rule, listed[entry].rule);
                }
        }
    }
};

// An item is a word.
KERNEL(match_rules, const i32* nodes, const i32* symbols, const i32* listed, const i32* text, const i64* starts,
       const i32* roots, i32* found) {
    const RuleContexts contexts = {(const ContextNode*)nodes, symbols, (const ListedRule*)listed};
    FOR_EACH(word)
        contexts.match(text + starts[word], starts[word + 1] - starts[word], roots[word], found + starts[word]);
}
