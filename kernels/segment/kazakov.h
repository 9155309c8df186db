// A generation of Kazakov's search, in three launches. A gene is the length of its word's stem.
constexpr int PARTS_PER_TEAM = 4096;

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

// Takes the sizes of each individual's parts from its fitness, and clears `used`. An item is an (individual, run of
// parts).
KERNEL(subtract_lexicon, TEAM(128), u8* used, i64 part_count, const u8* sizes, i64* fitness) {
    const i64 runs = (part_count + PARTS_PER_TEAM - 1) / PARTS_PER_TEAM;
    FOR_TEAMS(item) {
        const i64 individual = item / runs, first = item % runs * PARTS_PER_TEAM;
        u8* is_used = used + individual * part_count + first;
        const int count = lesser<i64>(PARTS_PER_TEAM, part_count - first);
        i32 symbols = 0;
        FOR_MEMBERS(part, count) {
            symbols += is_used[part] * sizes[first + part];
            is_used[part] = 0;
        }
        symbols = team_sum(symbols);
        if (is_leader()) atomic_add(fitness + individual, -(i64)symbols);
    }
}

// Keeps the fittest individual if it beats `history[0]`, writes `history[1]`, and draws the next generation's parents.
// An item is a word or a parent, whichever are more.
KERNEL(select_boundaries, const i16* population, i32 individuals, i64 words, const i64* fitness, const u32* key,
       i32 tournament, i16* best, i64* history, i64* parents) {
    i64 fittest = 0;
    for (int individual = 1; individual < individuals; ++individual)
        if (fitness[individual] > fitness[fittest]) fittest = individual;
    const bool is_record = fitness[fittest] > history[0];
    FOR_EACH(item) {
        if (item == 0) history[1] = greater(fitness[fittest], history[0]);
        if (item < words && is_record) best[item] = population[fittest * words + item];
        if (item < 2 * individuals) parents[item] = tournament_winner(fitness, individuals, *key, item, tournament);
    }
}
