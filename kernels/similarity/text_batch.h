// Bit-parallel comparison of one query, the pattern, with a batch of words of one length, which are texts in the lanes.
constexpr int LONGEST_CPU_PATTERN = 256;
constexpr int LONGEST_GPU_PATTERN = 64;
constexpr int BATCH_WORDS = 32;   // of a team
constexpr int STRIP_LENGTH = 16;  // the positions of the texts that are read between two chances to stop
constexpr int MEMBER_WORDS = LANE_COUNT<u8> > 1 ? BATCH_WORDS : 1;
constexpr int SPARE_QUADS = 4;  // after the last word, where a load may reach

// A text is stored as quads: one byte of each of four symbols. Each four symbols take `code_bytes` quads.
INLINE int quad_count(int length, int code_bytes) { return (length + 3) / 4 * code_bytes; }

// A query in up to CAPACITY limbs of type T. A symbol's match vector is the AND of those of its digits.
template <class T, int CAPACITY> struct Pattern {
    static constexpr int BITS = 8 * sizeof(T);
    const i32* symbols;
    int size, code_bytes;
    T* by_byte;  // (code_bytes, 256, CAPACITY), in the team's scratch memory
#ifdef BYTE_SHUFFLES
    u8 by_nibble[2][CAPACITY * sizeof(T)][16] = {};  // for the first byte; a row has one byte of each match vector
#endif

    METHOD Pattern(const i32* symbols, int size, int code_bytes, Scratch& scratch)
        : symbols(symbols), size(size), code_bytes(code_bytes), by_byte(scratch.take<T>(code_bytes * 256 * CAPACITY)) {
        FOR_MEMBERS(i, code_bytes * 256 * CAPACITY) by_byte[i] = 0;
        team_sync();
        FOR_MEMBERS(byte, code_bytes)
            for (int i = 0; i < size; ++i) with_byte(byte, symbols[i] >> 8 * byte, i / BITS) |= T(1) << i % BITS;
        team_sync();
#ifdef BYTE_SHUFFLES
        for (int i = 0; i < size; ++i)
            for (int nibble = 0; nibble < 2; ++nibble)
                by_nibble[nibble][i / 8][symbols[i] >> 4 * nibble & 15] |= 1 << i % 8;
#endif
    }

    METHOD int limbs() const { return CAPACITY == 1 ? 1 : (size + BITS - 1) / BITS; }

    // The positions whose symbols have the lowest byte of `value` as this byte.
    METHOD T& with_byte(int byte, u32 value, int limb) const {
        return by_byte[(256 * byte + (value & 255)) * CAPACITY + limb];
    }

    // The first so many positions.
    static METHOD T first_positions(int count, int limb) {
        return count > limb * BITS ? low_bits<T>(lesser(count - limb * BITS, BITS)) : T(0);
    }

    // How often the symbol at this position has come so far, with this one.
    METHOD int occurrence(int position) const {
        int count = 0;
        for (int limb = 0; limb < limbs(); ++limb) {
            T equal = first_positions(position + 1, limb);
            for (int byte = 0; byte < code_bytes; ++byte) equal &= with_byte(byte, symbols[position] >> 8 * byte, limb);
            count += count_ones(equal);
        }
        return count;
    }
};

// One member's share of a batch.
template <class T, int CAPACITY> struct TextBatch {
    static constexpr int VECTORS = MEMBER_WORDS / LANE_COUNT<T>;
    typedef Lanes<T> MatchVectors[VECTORS];
    const Pattern<T, CAPACITY>& pattern;
    int length;
    const u32* words[MEMBER_WORDS];

    METHOD TextBatch(const Pattern<T, CAPACITY>& pattern, int length) : pattern(pattern), length(length) {}

    // Calls `take(position, look_up)` for each position. `look_up(limb, found)` fills in that limb's MatchVectors.
    // If the pattern has several limbs, it gives up, with false, once `can_reach(positions read)` is false.
    template <class Take, class Test> METHOD bool read(Take take, Test can_reach) const {
        if constexpr (CAPACITY == 1) {
            read_positions(0, length, take);
        } else {
            for (int first = 0; first < length; first += STRIP_LENGTH) {
                if (first && !can_reach(first)) return false;
                read_positions(first, lesser(first + STRIP_LENGTH, length), take);
            }
        }
        return true;
    }

    // Unrolled where registers can hold the states of all.
    template <class Take> static METHOD void for_vectors(Take take) {
        if constexpr (VECTORS <= 4) {
            UNROLLED for (int vector = 0; vector < VECTORS; ++vector) take(vector);
        } else {
            ROLLED for (int vector = 0; vector < VECTORS; ++vector) take(vector);
        }
    }

    template <class Take> METHOD void read_positions(int first, int end, Take take) const {
#ifdef BYTE_SHUFFLES
        if (pattern.code_bytes == 1) return read_by_shuffles(first, end, take);
#endif
        i64 quad = first / 4 * pattern.code_bytes;
        ROLLED for (; first < end; first += 4, quad += pattern.code_bytes) {
            T by_word[CAPACITY][4][MEMBER_WORDS];
            for (int limb = 0; limb < pattern.limbs(); ++limb) look_up_quad(quad, limb, by_word[limb]);
            auto take_position = [&](int i) {
                take(first + i, [&](int limb, MatchVectors& found) {
                    for_vectors([&](int vector) { found[vector] = load(by_word[limb][i] + vector * LANE_COUNT<T>); });
                });
            };
            if constexpr (MEMBER_WORDS == 1) {
                UNROLLED for (int i = 0; i < 4; ++i)
                    if (first + i < end) take_position(i);
            } else {
                const int count = lesser(4, end - first);
                ROLLED for (int i = 0; i < count; ++i) take_position(i);
            }
        }
    }

    METHOD void look_up_quad(i64 quad, int limb, T (&found)[4][MEMBER_WORDS]) const {
        for (int word = 0; word < MEMBER_WORDS; ++word) {
            const u32 bytes = words[word][quad];
            UNROLLED for (int i = 0; i < 4; ++i) found[i][word] = pattern.with_byte(0, bytes >> 8 * i, limb);
        }
        ROLLED for (int byte = 1; byte < pattern.code_bytes; ++byte)
            for (int word = 0; word < MEMBER_WORDS; ++word) {
                const u32 bytes = words[word][quad + byte];
                UNROLLED for (int i = 0; i < 4; ++i) found[i][word] &= pattern.with_byte(byte, bytes >> 8 * i, limb);
            }
    }

#ifdef BYTE_SHUFFLES
    // Sixteen positions of all the words are transposed, so that one shuffle looks up a position of each.
    template <class Take> METHOD void read_by_shuffles(int first, int end, Take take) const {
        constexpr int HALF = LANE_COUNT<T> / 2;
        for (; first < end; first += 16) {
            Lanes<u8> codes[16];
            _Pragma("GCC unroll 16") for (int row = 0; row < 16; ++row) {
                const int word = row / HALF * 2 * HALF + row % HALF;  // so that they end in order in the lanes of T
                codes[row] = load_halves(words[word] + first / 4, words[word + HALF] + first / 4);
            }
            interleave_bytes<16>(codes);
            for (int i = 0; i < lesser(16, end - first); ++i) {
                const Lanes<u8> low = codes[i] & 15, high = codes[i] >> 4;
                take(first + i, [&](int limb, MatchVectors& found) {
                    Lanes<u8> bytes[VECTORS];
                    UNROLLED for (int byte = 0; byte < VECTORS; ++byte) {
                        const int row = limb * VECTORS + byte;
                        bytes[byte] = look_up_nibbles(pattern.by_nibble[0][row], low);
                        bytes[byte] &= look_up_nibbles(pattern.by_nibble[1][row], high);
                    }
                    interleave_bytes<VECTORS>(bytes);
                    UNROLLED for (int vector = 0; vector < VECTORS; ++vector) found[vector] = (Lanes<T>)bytes[vector];
                });
            }
        }
    }
#endif
};
