// One generation of Pérez's genetic search, for many words at once. segment/methods/perez/ops.py has the same steps.
// population: (words, size, width), with a byte for each possible boundary.

// An item is a (word, individual). Its key sorts the fittest first, and copies side by side.
// spans: (start, last, word).
KERNEL(chromosome_keys, const u8* population, i32 size, i32 width, const f32* spans, const i32* lengths, i64* keys) {
    const i64 words = items / size;
    FOR_CELLS(word, individual, size, 1) {
        const u8* genes = population + (word * size + individual) * width;
        const int length = lengths[word];
        f64 total = 0;
        u32 hash = 0;
        int start = 0, morphs = 1;
        for (int last = 0; last < length - 1; ++last) {
            total += spans[((i64)start * width + last) * words + word] * genes[last];
            hash += mix(last + 1) * genes[last];
            morphs += genes[last];
            start = genes[last] ? last + 1 : start;
        }
        total += spans[((i64)start * width + length - 1) * words + word];
        keys[word * size + individual] = -((i64)float_bits(f32(total / morphs)) << 32 | hash);
    }
}

// One word's population, fittest first.
struct Ranked {
    const u8* population;
    const i64 *keys, *order;
    int width;

    METHOD Ranked(const u8* population, const i64* keys, const i64* order, i64 word, int size, int width)
        : population(population + word * size * width), keys(keys + word * size), order(order + word * size),
          width(width) {}
    METHOD const u8* genes(int rank) const { return population + order[rank] * width; }
    METHOD f32 fitness(int rank) const { return bits_float(u32(-keys[order[rank]] >> 32)); }

    METHOD bool is_distinct(int rank) const {
        if (!rank || keys[order[rank]] != keys[order[rank - 1]]) return true;
        u8 differs = 0;
        for (int gene = 0; gene < width; ++gene) differs |= genes(rank)[gene] ^ genes(rank - 1)[gene];
        return differs;
    }
};

// An item is a word. It keeps its best so far, and lays out its roulette wheel as running sums: (words, size).
KERNEL(roulette_wheels, const u8* population, i32 size, i32 width, const i64* keys, const i64* order, i32 patience,
       f32 target_fitness, u8* best, f32* best_fitness, i32* stale, f32* history, i32* wheels) {
    FOR_EACH(word) {
        const Ranked ranked(population, keys, order, word, size, width);
        const bool is_running = best_fitness[word] < target_fitness && stale[word] < patience;
        ++stale[word];
        if (is_running && ranked.fitness(0) > best_fitness[word]) {
            for (int gene = 0; gene < width; ++gene) best[word * width + gene] = ranked.genes(0)[gene];
            best_fitness[word] = ranked.fitness(0);
            stale[word] = 0;
        }
        history[word] = best_fitness[word];

        // The better half of the distinct individuals may breed, in proportion to their lead over the worst.
        i32* wheel = wheels + word * size;
        int distinct = 0;
        for (int rank = 0; rank < size; ++rank) distinct += wheel[rank] = ranked.is_distinct(rank);
        int middle = 0;
        for (int so_far = 1; 2 * so_far < distinct;) so_far += wheel[++middle];
        const f32 median = ranked.fitness(middle), worst = ranked.fitness(size - 1);
        const f32 scale = f32((1 << 30) / size);
        for (int rank = 0, sum = 0; rank < size; ++rank) {
            const f32 fitness = ranked.fitness(rank);
            if (wheel[rank] && fitness >= median) sum += greater(i32((fitness - worst) * scale), 1);
            wheel[rank] = sum;
        }
    }
}

// The first place whose running sum is over a random share of the whole.
INLINE int spin(const i32* wheel, int size, u32 random) {
    const i64 share = below(random, wheel[size - 1]);
    int place = 0;
    for (int left = size; left > 1; left -= left / 2) place += wheel[place + left / 2 - 1] <= share ? left / 2 : 0;
    return place;
}

// An item is a (word, child).
KERNEL(breed_chromosomes, const u8* population, i32 size, i32 width, const i64* keys, const i64* order,
       const i32* wheels, const i32* lengths, const u32* word_keys, u32 salt, u32 odds, u8* children) {
    enum Draw { PARENT, FIRST_POINT, SECOND_POINT, GENE, MUTATION };
    FOR_CELLS(word, child, size, 1) {
        const Ranked ranked(population, keys, order, word, size, width);
        const u32 key = mix(word_keys[word] + salt);
        auto draw = [&](Draw kind, i64 individual) { return random_bits(key, kind * size + individual); };
        auto parent_of = [&](i64 individual) {
            return ranked.genes(spin(wheels + word * size, size, draw(PARENT, individual)));
        };
        const bool is_elite = ranked.fitness(child) == ranked.fitness(0) && ranked.is_distinct(child);
        const u8* mother = is_elite ? ranked.genes(child) : parent_of(child);
        const u8* father = is_elite ? mother : parent_of(lesser<i64>(child ^ 1, size - 1));

        const int genes = lengths[word] - 1;
        const i64 couple = child / 2 * 2;  // both its children cross at the same two points
        const int first_point = below(draw(FIRST_POINT, couple), genes);
        const int gap = 1 + below(draw(SECOND_POINT, couple), greater(genes - 1, 1));
        const int second_point = (first_point + gap) % greater(genes, 1);
        u8* offspring = children + (word * size + child) * width;
        for (int gene = 0; gene < width; ++gene)
            offspring[gene] = (gene >= first_point) != (gene >= second_point) ? father[gene] : mother[gene];
        if (draw(MUTATION, child) < odds && child && genes) offspring[below(draw(GENE, child), genes)] ^= 1;
    }
}
