// Bit-parallel comparison of one query, the pattern, with a batch of words of one length, which are texts in the lanes.
constexpr int LONGEST_PATTERN = 64;
constexpr int BATCH_WORDS = 32;  // of a team
constexpr int MEMBER_WORDS = LANE_COUNT<u8> > 1 ? BATCH_WORDS : 1;
constexpr int SPARE_QUADS = 4;  // after the last word, where a load may reach

// A text is stored as quads: one byte of each of four symbols. Each four symbols take `code_bytes` quads.
INLINE int quad_count(int length, int code_bytes) { return (length + 3) / 4 * code_bytes; }

// A query of no more symbols than T has bits. A symbol's match vector is the AND of those of its digits.
template <class T> struct Pattern {
    const i32* symbols;
    int size, code_bytes;
    T* by_byte;  // (code_bytes, 256), in the team's scratch memory
#ifdef BYTE_SHUFFLES
    u8 by_nibble[2][sizeof(T)][16] = {};  // for the first byte; a row has one byte of each match vector
#endif

    METHOD Pattern(const i32* symbols, int size, int code_bytes, Scratch& scratch)
        : symbols(symbols), size(size), code_bytes(code_bytes), by_byte(scratch.take<T>(256 * code_bytes)) {
        FOR_MEMBERS(i, 256 * code_bytes) by_byte[i] = 0;
        team_sync();
        FOR_MEMBERS(byte, code_bytes)
            for (int i = 0; i < size; ++i) by_byte[256 * byte + (symbols[i] >> 8 * byte & 255)] |= T(1) << i;
        team_sync();
#ifdef BYTE_SHUFFLES
        for (int i = 0; i < size; ++i)
            for (int nibble = 0; nibble < 2; ++nibble) by_nibble[nibble][i / 8][symbols[i] >> 4 * nibble & 15] |= 1 << i % 8;
#endif
    }

    METHOD T positions_of(i32 symbol) const {
        T positions = by_byte[symbol & 255];
        for (int byte = 1; byte < code_bytes; ++byte) positions &= by_byte[256 * byte + (symbol >> 8 * byte & 255)];
        return positions;
    }

    METHOD T all_positions() const { return size ? low_bits<T>(size) : T(0); }
};

// One member's share of a batch.
template <class T> struct TextBatch {
    static constexpr int VECTORS = MEMBER_WORDS / LANE_COUNT<T>;
    const Pattern<T>& pattern;
    int length;
    const u32* words[MEMBER_WORDS];

    METHOD TextBatch(const Pattern<T>& pattern, int length) : pattern(pattern), length(length) {}

    // Calls `take(vector, position, match vectors)`, position by position.
    template <class Take> METHOD void read(Take take) const {
#ifdef BYTE_SHUFFLES
        if (pattern.code_bytes == 1) return read_by_shuffles(take);
#endif
        i64 quad = 0;
        ROLLED for (int first = 0; first < length; first += 4, quad += pattern.code_bytes) {
            T found[4][MEMBER_WORDS];
            for (int word = 0; word < MEMBER_WORDS; ++word) {
                const u32 bytes = words[word][quad];
                UNROLLED for (int i = 0; i < 4; ++i) found[i][word] = pattern.by_byte[bytes >> 8 * i & 255];
            }
            ROLLED for (int byte = 1; byte < pattern.code_bytes; ++byte)
                for (int word = 0; word < MEMBER_WORDS; ++word) {
                    const u32 bytes = words[word][quad + byte];
                    UNROLLED for (int i = 0; i < 4; ++i) found[i][word] &= pattern.by_byte[256 * byte + (bytes >> 8 * i & 255)];
                }
            UNROLLED for (int i = 0; i < 4; ++i) {
                if (first + i == length) break;
                UNROLLED for (int vector = 0; vector < VECTORS; ++vector)
                    take(vector, first + i, load(found[i] + vector * LANE_COUNT<T>));
            }
        }
    }

#ifdef BYTE_SHUFFLES
    // Sixteen positions of all the words are transposed, so that one shuffle looks up a position of each.
    template <class Take> METHOD void read_by_shuffles(Take take) const {
        constexpr int HALF = LANE_COUNT<T> / 2;
        for (int first = 0; first < length; first += 16) {
            Lanes<u8> codes[16];
            _Pragma("GCC unroll 16") for (int row = 0; row < 16; ++row) {
                const int word = row / HALF * 2 * HALF + row % HALF;  // so that they end in order in the lanes of T
                codes[row] = load_halves(words[word] + first / 4, words[word + HALF] + first / 4);
            }
            interleave_bytes<16>(codes);
            for (int i = 0; i < lesser(16, length - first); ++i) {
                const Lanes<u8> low = codes[i] & 15, high = codes[i] >> 4;
                Lanes<u8> found[VECTORS];
                UNROLLED for (int byte = 0; byte < VECTORS; ++byte)
                    found[byte] = look_up_nibbles(pattern.by_nibble[0][byte], low) & look_up_nibbles(pattern.by_nibble[1][byte], high);
                interleave_bytes<VECTORS>(found);
                UNROLLED for (int vector = 0; vector < VECTORS; ++vector) take(vector, first + i, (Lanes<T>)found[vector]);
            }
        }
    }
#endif
};
