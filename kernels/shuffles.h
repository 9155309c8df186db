// Byte shuffles, where the CPU has quick ones. Each half of a vector is shuffled apart from the other.
#if defined(__AVX2__) && !defined(__CUDACC__)
#define BYTE_SHUFFLES

INLINE Lanes<u8> load_halves(const void* low, const void* high) {
    return (Lanes<u8>)_mm256_loadu2_m128i((const __m128i*)high, (const __m128i*)low);
}

// table: (16,).
INLINE Lanes<u8> look_up_nibbles(const u8* table, Lanes<u8> nibbles) {
    return (Lanes<u8>)_mm256_shuffle_epi8(_mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i*)table)), (__m256i)nibbles);
}

// Afterwards they have the first byte of each vector in turn, then the second of each, and so on.
template <int COUNT> INLINE void interleave_bytes(Lanes<u8>* vectors) {
    UNROLLED for (int done = 1; done < COUNT; done *= 2) {
        Lanes<u8> zipped[COUNT];
        UNROLLED for (int i = 0; i < COUNT / 2; ++i) {
            const __m256i one = (__m256i)vectors[i], other = (__m256i)vectors[i + COUNT / 2];
            zipped[2 * i] = (Lanes<u8>)_mm256_unpacklo_epi8(one, other);
            zipped[2 * i + 1] = (Lanes<u8>)_mm256_unpackhi_epi8(one, other);
        }
        _Pragma("GCC unroll 16") for (int i = 0; i < COUNT; ++i) vectors[i] = zipped[i];
    }
}

#endif
