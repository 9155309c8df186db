// One generation of Kazakov's search. A gene is the length of its word's stem.

// An item is a tournament.
KERNEL(tournaments, const i64* fitness, i32 individuals, const u32* key, i32 size, i64* winners) {
    FOR_EACH(number) winners[number] = tournament_winner(fitness, individuals, *key, number, size);
}

// An item is a (child, word). parents: (2, individuals). used: (individuals, part_count), all 0 at the start.
KERNEL(breed_boundaries, const i16* population, i32 individuals, const i64* parents, const u32* key, u32 odds,
       const i64* firsts, const i16* lengths, const i32* stems, const i32* suffixes, const u8* locked, i16* children,
       u8* used, i64 part_count) {
    const i64 words = items / individuals;
    FOR_CELLS(child, word, words, 1) {
        const u32 random = random_bits(*key, child * words + word);
        const i64 parent = parents[(random & 2 ? individuals : 0) + child];
        int gene = population[parent * words + word];
        const bool moves = random < odds && !locked[firsts[word] + gene - 1];
        const int step = random & 1 ? 1 : -1;
        gene = lesser<int>(greater(gene + moves * step, 1), lengths[word]);
        children[child * words + word] = i16(gene);
        const i64 boundary = firsts[word] + gene - 1;
        store_equal<u8>(used + child * part_count + stems[boundary], 1);
        store_equal<u8>(used + child * part_count + suffixes[boundary], 1);
    }
}
