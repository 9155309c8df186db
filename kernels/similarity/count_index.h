// Building the index of the count filter. similarity/ops/count_index.py describes it.
constexpr int SYMBOL_CLASSES = 128;
constexpr int PREFIX_KEY_BITS = 49;  // under the length, which has 14

// Words sort by this key: their length, and then as long a prefix as fits.
INLINE i64 sort_key(const i32* symbols, int size, int length, int symbol_bits) {
    i64 key = length;
    int bits_left = PREFIX_KEY_BITS;
    for (int i = 0; i < lesser(size, length) && bits_left >= symbol_bits; ++i, bits_left -= symbol_bits)
        key = key << symbol_bits | symbols[i];
    return key << bits_left;
}

KERNEL(word_sort_keys, const i32* symbols, const i64* starts, i32 symbol_bits, i64* keys) {
    FOR_EACH(word) {
        const int size = int(starts[word + 1] - starts[word]);
        keys[word] = sort_key(symbols + starts[word], size, size, symbol_bits);
    }
}

// What the index knows of a symbol. Its class has a bitmap for each count from 1 to `max_count`.
struct CountedSymbol {
    i32 symbol_class;
    i32 first_bitmap;
    i32 max_count;
};

// The words of one length, which have consecutive slots.
struct LengthGroup {
    i32 length;
    i32 first_slot;
    i32 end_slot;
};

// An item is a slot. `order` has its word. bitmaps: (bitmaps, limbs), zeroed.
KERNEL(fill_count_index, const i32* symbols, const i64* starts, const i64* order, const i32* counted_symbols,
       const i32* length_groups, const i64* first_quads, i32 group_count, i32 code_bytes, u32* quads, u64* bitmaps,
       i64 limbs) {
    const LengthGroup* groups = (const LengthGroup*)length_groups;
    u8 counts[SYMBOL_CLASSES] = {};
    FOR_EACH(slot) {
        const i32* word = symbols + starts[order[slot]];
        const int number = partition_point(group_count, [&](int at) { return groups[at].end_slot <= slot; });
        const LengthGroup group = groups[number];

        u32* quad = quads + first_quads[number] + (slot - group.first_slot) * quad_count(group.length, code_bytes);
        for (int first = 0; first < group.length; first += 4)
            for (int byte = 0; byte < code_bytes; ++byte) {
                u32 packed = 0;
                for (int i = 0; i < lesser(4, group.length - first); ++i)
                    packed |= u32(word[first + i] >> 8 * byte & 255) << 8 * i;
                *quad++ = packed;
            }

        const CountedSymbol* counted = (const CountedSymbol*)counted_symbols;
        for (int i = 0; i < group.length; ++i) {
            const CountedSymbol symbol = counted[word[i]];
            if (counts[symbol.symbol_class] == symbol.max_count) continue;
            const i64 bitmap = symbol.first_bitmap + counts[symbol.symbol_class]++;
            atomic_or(bitmaps + bitmap * limbs + slot / 64, 1ull << slot % 64);
        }
        for (int i = 0; i < group.length; ++i) counts[counted[word[i]].symbol_class] = 0;
    }
}

struct CountIndex {
    const CountedSymbol* symbols;
    i32 symbol_bits;
    const LengthGroup* groups;
    const i64* first_quads;  // of each group
    i32 group_count;
    const i64* sort_keys;  // of each slot
    const i32* columns;    // of each slot
    const u32* quads;
    const u64* bitmaps;  // (bitmaps, limbs); the first is empty
    i64 limbs;

    METHOD int code_bytes() const { return (symbol_bits + 7) / 8; }
};

// From a kernel's arguments.
#define COUNT_INDEX                                                                                         \
    {(const CountedSymbol*)counted_symbols, symbol_bits, (const LengthGroup*)length_groups, first_quads, \
     group_count, sort_keys, columns, quads, bitmaps, limbs}
