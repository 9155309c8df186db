// Pérez's genetic search for a word's segmentation. segment/methods/perez/ops.py has the same steps. A chromosome is
// one integer, with a bit for each possible boundary.

template <class Genes> struct Individual {
    i64 key;  // the fitness, above a hash of the genes, so that sorting puts copies side by side
    Genes genes;

    METHOD f32 fitness() const { return bits_float(u32(key >> 32)); }
};

// One word's population, in a team's scratch.
template <class Genes> struct Population {
    Individual<Genes>*ranked, *children;  // fittest first; and in no order
    i32 *wheel, *parents;
    int size, length;  // of the population, and of the word
    const f32* spans;  // the word's own, `stride` apart
    i64 width, stride;

    // Its fitness is the mean score of its morphs.
    METHOD Individual<Genes> scored(Genes genes) const {
        f64 total = 0;
        u32 hash = 0;
        int start = 0;
        for (Genes left = genes; left; left &= left - Genes(1)) {
            const int last = lowest_bit(left);
            total += spans[(start * width + last) * stride];
            hash += mix(last + 1);
            start = last + 1;
        }
        total += spans[(start * width + length - 1) * stride];
        return {(i64)float_bits(f32(total / (count_bits(genes) + 1))) << 32 | hash, genes};
    }

    METHOD void draw_at_random(u32 key) {
        FOR_MEMBERS(child, size) {
            const u32 random = random_bits(key, child);
            Genes genes = 0;
            for (int gene = 0; gene < length - 1; ++gene) genes |= Genes(mix(random + gene) >> 31) << gene;
            children[child] = scored(genes);
        }
    }

    METHOD void rank() {
        auto is_fitter = [](const Individual<Genes>& one, const Individual<Genes>& other) {
            return one.key > other.key;
        };
        if (team_sort(children, ranked, size, is_fitter) == children) exchange(children, ranked);
    }

    METHOD bool is_distinct(int rank) const { return !rank || bool(ranked[rank].genes ^ ranked[rank - 1].genes); }

    // The better half of the distinct individuals may breed, in proportion to their lead over the worst.
    METHOD void lay_out_wheel() {
        i32* distinct = parents;  // up to each rank
        FOR_MEMBERS(rank, size) distinct[rank] = is_distinct(rank);
        team_scan(distinct, size);
        const int middle = partition_point(size, [&](int rank) { return 2 * distinct[rank] < distinct[size - 1]; });
        const f32 median = ranked[middle].fitness(), worst = ranked[size - 1].fitness();
        const f32 scale = f32((1 << 30) / size);
        FOR_MEMBERS(rank, size) {
            const f32 fitness = ranked[rank].fitness();
            wheel[rank] = is_distinct(rank) && fitness >= median ? greater(i32((fitness - worst) * scale), 1) : 0;
        }
        team_scan(wheel, size);
    }

    METHOD void breed(u32 key, u32 odds) {
        enum Draw { PARENT, FIRST_POINT, SECOND_POINT, GENE, MUTATION };
        auto draw = [&](Draw kind, i64 child) { return random_bits(key, kind * size + child); };
        lay_out_wheel();
        const int breeders = 1 + partition_point(size, [&](int rank) { return wheel[rank] < wheel[size - 1]; });
        FOR_MEMBERS(child, size) {
            const i32 spin = below(draw(PARENT, child), wheel[size - 1]);
            parents[child] = partition_point(breeders, [&](int rank) { return wheel[rank] <= spin; });
        }
        team_sync();

        const int boundaries = length - 1;
        FOR_MEMBERS(child, size) {
            const int couple = child / 2 * 2;  // both its children cross at the same two points
            const int first_point = below(draw(FIRST_POINT, couple), boundaries);
            const int past = first_point + 1 + below(draw(SECOND_POINT, couple), greater(boundaries - 1, 1));
            const int second_point = past < boundaries ? past : past - greater(boundaries, 1);
            const Genes crossed = (~Genes(0) << first_point) ^ (~Genes(0) << second_point);
            const Genes mother = ranked[parents[child]].genes,
                        father = ranked[parents[lesser(child ^ 1, size - 1)]].genes;
            const bool is_elite = ranked[child].fitness() == ranked[0].fitness() && is_distinct(child);
            const bool mutates = draw(MUTATION, child) < odds && child && boundaries;
            const Genes genes = is_elite ? ranked[child].genes : mother ^ ((mother ^ father) & crossed);
            children[child] = scored(genes ^ (Genes(mutates) << below(draw(GENE, child), boundaries)));
        }
    }
};

// A team takes a word through all its generations. spans: (start, last, word); best: (width, words), all 0 at the
// start; history: (generations, words), of the best fitness so far, until the word's search stops.
KERNEL(evolve_segmentations, TEAM(128), const f32* spans, const i32* lengths, const u32* keys, i32 width, i32 size,
       i32 generations, u32 odds, i32 patience, f32 target_fitness, u8* best, f32* history, i32* generations_run) {
    auto evolve = [&](i64 word, auto best_genes) {
        typedef decltype(best_genes) Genes;
        Scratch scratch = TEAM_SCRATCH;
        Population<Genes> population = {scratch.take<Individual<Genes>>(size), scratch.take<Individual<Genes>>(size),
                                        scratch.take<i32>(size), scratch.take<i32>(size),
                                        size, lengths[word], spans + word, width, items};
        population.draw_at_random(mix(keys[word]));
        f32 best_fitness = -1;
        int generation = 0;
        for (int stale = 0;;) {
            population.rank();
            const Individual<Genes> fittest = population.ranked[0];
            ++stale;
            if (fittest.fitness() > best_fitness) {
                best_fitness = fittest.fitness();
                best_genes = fittest.genes;
                stale = 0;
            }
            if (is_leader()) history[generation * items + word] = best_fitness;
            if (++generation == generations || best_fitness >= target_fitness || stale >= patience) break;
            population.breed(mix(keys[word] + generation), odds);
        }
        if (is_leader()) generations_run[word] = generation;
        FOR_MEMBERS(gene, lengths[word] - 1) best[gene * items + word] = bool(best_genes >> gene & Genes(1));
    };
    FOR_TEAMS(word) {
        if (lengths[word] - 1 <= 64) evolve(word, u64(0));
        else evolve(word, u128(0));
    }
}
