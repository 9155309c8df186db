// Random numbers from a hash of their index, and tournaments. core/random.py and core/population.py have the same.

INLINE u32 mix(u32 value) {
    value = (value ^ value >> 16) * 0x85EBCA6Bu;
    value = (value ^ value >> 13) * 0xC2B2AE35u;
    return value ^ value >> 16;
}

INLINE u32 random_bits(u32 key, i64 index) { return mix(u32(index) * 0x9E3779B9u + key); }
INLINE i64 below(u32 random, i64 limit) { return random * limit >> 32; }

// The winner of tournament number `number`, among `size` individuals drawn at random.
INLINE i64 tournament_winner(const i64* fitness, i64 individuals, u32 key, i64 number, int size) {
    i64 winner = below(random_bits(key, number * size), individuals);
    for (int place = 1; place < size; ++place) {
        const i64 entrant = below(random_bits(key, number * size + place), individuals);
        if (fitness[entrant] > fitness[winner]) winner = entrant;
    }
    return winner;
}
