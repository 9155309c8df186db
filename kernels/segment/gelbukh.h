// Binary chromosomes, 64 genes to a limb. Transposed, a limb holds one gene of 64 individuals, so one AND asks all
// of them the same question.

// An item is a (child, limb); `limbs` is a multiple of 32.
KERNEL(breed, const u64* population, i32 limbs, const i64* parents, const i64* points, i32 point_count, const i64* flips,
       u64* children) {
    constexpr int RUN = LANE_COUNT<u8>;
    FOR_CELLS(child, first, limbs, RUN) {
        const u64 *mother = population + parents[2 * child] * limbs + first;
        const u64 *father = population + parents[2 * child + 1] * limbs + first;
        u64 mask[RUN] = {}, before = 0, *genes = children + child * limbs + first;
        for (int which = 0; which < point_count; ++which) {
            i64 point = points[child * point_count + which], limb = (point >> 6) - first;
            if (limb < 0) before = ~before;
            else if (limb < RUN)
                for (int i = limb; i < RUN; ++i) mask[i] ^= i == limb ? ~0ull << (point & 63) : ~0ull;
        }
        FOR_LANES(u8, i) genes[i] = mother[i] ^ ((mother[i] ^ father[i]) & (mask[i] ^ before));
        i64 limb = (flips[child] >> 6) - first;
        if (limb >= 0 && limb < RUN) genes[limb] ^= 1ull << (flips[child] & 63);
    }
}

// Swaps ever smaller corners of a square of 64 by 64 bits in each lane. Three sizes at a time stay in the registers.
template <int STRIDE> INLINE void swap_corners(Lanes<u64>* rows) {
    Lanes<u64> block[8];
    UNROLLED for (int i = 0; i < 8; ++i) block[i] = rows[i * STRIDE];
    UNROLLED for (int apart = 4; apart; apart /= 2) {
        const int half = apart * STRIDE;
        const u64 lower_halves = ~0ull / ((1ull << half) + 1);
        UNROLLED for (int i = 0; i < 8; ++i) {
            if (i & apart) continue;
            const Lanes<u64> moved = ((block[i] >> half) ^ block[i + apart]) & lower_halves;
            block[i] ^= moved << half;
            block[i + apart] ^= moved;
        }
    }
    UNROLLED for (int i = 0; i < 8; ++i) rows[i * STRIDE] = block[i];
}

// from: (64 * blocks, limbs) bits; to: (64 * limbs, blocks). An item is a square, and takes one lane.
KERNEL(transpose_bits, const u64* from, i32 blocks, i32 limbs, u64* to) {
    constexpr int LANES = LANE_COUNT<u64>;
    FOR_CELLS(only_row, first, items, LANES) {
        i64 sources[LANES], targets[LANES];
        for (int k = 0; k < LANES; ++k) {  // lanes past the last square repeat it
            const u32 square = u32(lesser(first + k, items - 1)), block = square / limbs, limb = square % limbs;
            sources[k] = (i64)block * 64 * limbs + limb;
            targets[k] = (i64)limb * 64 * blocks + block;
        }
        Lanes<u64> rows[64];
        ROLLED for (i64 i = 0; i < 64; ++i)
            rows[i] = limbs % LANES ? lanes_of([&](int k) { return from[sources[k] + i * limbs]; })
                                    : load(from + sources[0] + i * limbs);
        ROLLED for (int i = 0; i < 8; ++i) swap_corners<8>(rows + i);
        ROLLED for (int i = 0; i < 8; ++i) swap_corners<1>(rows + 8 * i);
        ROLLED for (i64 i = 0; i < 64; ++i)
            for (int k = 0; k < LANES; ++k) to[targets[k] + i * blocks] = lane<u64>(rows[i], k);
    }
}

// A short loop costs more to enter than to run, so the kernels below take two blocks in each pass through a run.
// An odd last block is taken twice.
#define FOR_BLOCK_PAIRS(one, two, blocks) \
    for (i64 one = 0, two; two = lesser<i64>(one + 1, blocks - 1), one < blocks; one += 2)

// Which individuals have all three genes of some analysis in each run. genes: (genes, blocks); analyses: (count, 3).
// An item is a run, of a word's analyses or a stem's.
KERNEL(any_analysis, const u64* genes, i32 blocks, const i32* analyses, const i64* starts, u64* found) {
    FOR_BLOCK_PAIRS(one, two, blocks)
    FOR_EACH(run) {
        u64 in_one = 0, in_two = 0;
        for (const i32* parts = analyses + 3 * starts[run]; parts < analyses + 3 * starts[run + 1]; parts += 3) {
            const u64 *prefix = genes + (i64)parts[0] * blocks, *stem = genes + (i64)parts[1] * blocks;
            const u64* suffix = genes + (i64)parts[2] * blocks;
            in_one |= prefix[one] & stem[one] & suffix[one], in_two |= prefix[two] & stem[two] & suffix[two];
        }
        found[run * blocks + one] = in_one, found[run * blocks + two] = in_two;
    }
}

// For the individuals in which a stem is on but of no use, switch on the affixes of one of its analyses.
// An item is a stem. `affixes` starts as a copy of the affix genes.
KERNEL(repair, const u64* genes, i32 blocks, const i32* analyses, const i64* starts, const u32* key, u64* affixes,
       i32 affix_bits) {
    FOR_BLOCK_PAIRS(one, two, blocks)
    FOR_EACH(stem) {
        const i32 *first = analyses + 3 * starts[stem], *last = analyses + 3 * starts[stem + 1];
        u64 idle_one = genes[(i64)first[1] * blocks + one], idle_two = genes[(i64)first[1] * blocks + two];
        for (const i32* parts = first; parts < last; parts += 3) {
            const u64 *prefix = genes + (i64)parts[0] * blocks, *suffix = genes + (i64)parts[2] * blocks;
            idle_one &= ~(prefix[one] & suffix[one]), idle_two &= ~(prefix[two] & suffix[two]);
        }
        if (!(idle_one | idle_two)) continue;
        const i32* chosen = first + 3 * below(random_bits(*key, first[1] - affix_bits), starts[stem + 1] - starts[stem]);
        for (int side = 0; side < 3; side += 2) {
            u64* affix = affixes + (i64)chosen[side] * blocks;
            atomic_or(affix + one, idle_one), atomic_or(affix + two, idle_two);
        }
    }
}

// An item is an individual.
KERNEL(gene_set_fitness, const u64* covered, i32 word_limbs, const u64* population, i32 limbs, i64 word_reward, i64 cost,
       i64* fitness) {
    FOR_EACH(individual) {
        i32 words = 0, genes = 0;
        for (int limb = 0; limb < word_limbs; ++limb) words += count_ones(covered[individual * word_limbs + limb]);
        for (int limb = 0; limb < limbs; ++limb) genes += count_ones(population[individual * limbs + limb]);
        fitness[individual] = word_reward * words - cost * genes;
    }
}

// An item is a child, or a repeat of the last. keys: for selection, crossover and mutation.
KERNEL(choose_matings, const i64* slots, const i64* fitness, i32 individuals, const u64* real, const u32* keys, u32 odds,
       i64 gene_bits, i32 children, i32 point_count, i64* parents, i64* points, i64* flips) {
    FOR_EACH(item) {
        const i64 child = lesser<i64>(item, children - 1);
        for (int side = 0; side < 2; ++side)
            parents[2 * item + side] = slots[tournament_winner(fitness, individuals, keys[0], 2 * child + side, 2)];
        for (int point = 0; point < point_count; ++point)
            points[item * point_count + point] = below(random_bits(keys[1], child * point_count + point), gene_bits);
        const i64 gene = below(random_bits(keys[2], children + child), gene_bits);
        const bool is_real = real[gene >> 6] >> (gene & 63) & 1;
        flips[item] = random_bits(keys[2], child) < odds && is_real ? gene : -1;
    }
}

// An item is a place in `order`, which has the fittest first.
KERNEL(replace_worst, const i64* order, const i64* slots, const i64* fitness, const i64* scores, i32 children,
       i64* next_slots, i64* next_fitness) {
    const i64 survivors = items - children;
    FOR_EACH(place) {
        next_slots[place] = slots[order[place]];
        next_fitness[place] = place < survivors ? fitness[order[place]] : scores[place - survivors];
    }
}
