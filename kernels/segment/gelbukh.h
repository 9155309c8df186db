// Binary chromosomes, 64 genes to a limb. Transposed, a limb holds one gene of 64 individuals, so one AND asks all
// of them the same question.

// An item is a (child, limb); `limbs` is a multiple of 32.
KERNEL(breed, const u64* population, i32 limbs, const i64* parents, const i64* points, i32 point_count,
       const i64* flips, u64* children) {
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

constexpr int SQUARES_PER_TEAM = 4;

// Where a square of 64 by 64 bits starts, before and after it is transposed. Numbers past the last square repeat it.
struct Square {
    i64 source, target;

    Square() = default;
    METHOD Square(i64 number, i32 blocks, i32 limbs) {
        const u32 square = u32(lesser(number, (i64)blocks * limbs - 1)), block = square / limbs, limb = square % limbs;
        source = (i64)block * 64 * limbs + limb;
        target = (i64)limb * 64 * blocks + block;
    }
};

// A square is transposed by swapping ever smaller corners. This swaps those of size `half` between two of its rows.
template <class Rows> INLINE void swap_corners(Rows& upper, Rows& lower, int half) {
    const Rows moved = ((upper >> half) ^ lower) & (~0ull / ((1ull << half) + 1));
    upper ^= moved << half;
    lower ^= moved;
}

#ifdef __CUDACC__

// A warp takes a square, with two of its rows in each lane.
INLINE void transpose_squares(const u64* from, i64 first, i32 blocks, i32 limbs, u64* to) {
    const Square square(first + member() / WARP, blocks, limbs);
    const i64 lane = warp_lane();
    u64 rows[2] = {from[square.source + lane * limbs], from[square.source + (lane + WARP) * limbs]};
    swap_corners(rows[0], rows[1], WARP);
    UNROLLED for (int i = 0; i < 2; ++i) {
        UNROLLED for (int half = WARP / 2; half; half /= 2) {
            const u64 other = shuffle(rows[i], lane ^ half);
            u64 upper = lane & half ? other : rows[i], lower = lane & half ? rows[i] : other;
            swap_corners(upper, lower, half);
            rows[i] = lane & half ? lower : upper;
        }
        store_equal(to + square.target + (lane + i * WARP) * blocks, rows[i]);
    }
}

#else

// Three sizes of corner, among eight rows that stay in the registers.
template <int STRIDE> INLINE void swap_three_sizes(Lanes<u64>* rows) {
    UNROLLED for (int apart = 4; apart; apart /= 2)
        UNROLLED for (int i = 0; i < 8; ++i)
            if (!(i & apart)) swap_corners(rows[i], rows[i + apart], apart * STRIDE);
}

// Each lane takes a square.
INLINE void transpose_squares(const u64* from, i64 first, i32 blocks, i32 limbs, u64* to) {
    constexpr int LANES = LANE_COUNT<u64>;
    for (int done = 0; done < SQUARES_PER_TEAM; done += LANES) {
        Square squares[LANES];
        for (int k = 0; k < LANES; ++k) squares[k] = Square(first + done + k, blocks, limbs);
        const bool are_neighbours = squares[LANES - 1].source == squares[0].source + LANES - 1 && limbs % LANES == 0;
        Lanes<u64> square[64], rows[8];
        for (i64 low = 0; low < 8; ++low) {
            UNROLLED for (i64 i = 0; i < 8; ++i) {
                const u64* row = from + (8 * i + low) * limbs;
                rows[i] = are_neighbours ? load(row + squares[0].source)
                                         : lanes_of([&](int k) { return row[squares[k].source]; });
            }
            swap_three_sizes<8>(rows);
            UNROLLED for (int i = 0; i < 8; ++i) square[8 * i + low] = rows[i];
        }
        for (i64 high = 0; high < 64; high += 8) {
            UNROLLED for (int i = 0; i < 8; ++i) rows[i] = square[high + i];
            swap_three_sizes<1>(rows);
            UNROLLED for (int i = 0; i < 8; ++i)
                for (int k = 0; k < LANES; ++k) to[squares[k].target + (high + i) * blocks] = lane<u64>(rows[i], k);
        }
    }
}

#endif

// from: (64 * blocks, limbs) bits; to: (64 * limbs, blocks). An item is SQUARES_PER_TEAM squares.
KERNEL(transpose_bits, TEAM(128), const u64* from, i32 blocks, i32 limbs, u64* to) {
    FOR_TEAMS(item) transpose_squares(from, item * SQUARES_PER_TEAM, blocks, limbs, to);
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

// For the individuals in which a stem is on but of no use, mark the affixes of one of its analyses in `switched_on`,
// (affix_bits, blocks). An item is a stem.
KERNEL(repair, const u64* genes, i32 blocks, const i32* analyses, const i64* starts, const u32* keys,
       const i64* generation, u64* switched_on, i32 affix_bits) {
    FOR_BLOCK_PAIRS(one, two, blocks)
    FOR_EACH(stem) {
        const i32 *first = analyses + 3 * starts[stem], *last = analyses + 3 * starts[stem + 1];
        u64 idle_one = genes[(i64)first[1] * blocks + one], idle_two = genes[(i64)first[1] * blocks + two];
        for (const i32* parts = first; parts < last; parts += 3) {
            const u64 *prefix = genes + (i64)parts[0] * blocks, *suffix = genes + (i64)parts[2] * blocks;
            idle_one &= ~(prefix[one] & suffix[one]), idle_two &= ~(prefix[two] & suffix[two]);
        }
        if (!(idle_one | idle_two)) continue;
        const u32 random = random_bits(keys[4 * *generation], first[1] - affix_bits);
        const i32* chosen = first + 3 * below(random, starts[stem + 1] - starts[stem]);
        for (int side = 0; side < 3; side += 2) {
            u64* affix = switched_on + (i64)chosen[side] * blocks;
            atomic_or(affix + one, idle_one), atomic_or(affix + two, idle_two);
        }
    }
}

// Moves the marks of `repair` into both forms of the population. An item is an (affix, block).
KERNEL(switch_on, u64* switched_on, i32 blocks, u64* genes, u64* population, i32 limbs) {
    FOR_EACH(item) {
        if (!switched_on[item]) continue;
        const i64 affix = item / blocks, first = item % blocks * 64;
        for (u64 left = switched_on[item] & ~genes[item]; left; left &= left - 1)
            atomic_or(population + (first + lowest_one(left)) * limbs + affix / 64, 1ull << affix % 64);
        genes[item] |= switched_on[item];
        switched_on[item] = 0;
    }
}

// An item is an individual.
KERNEL(gene_set_fitness, TEAM(256), const u64* covered, i32 word_limbs, const u64* population, i32 limbs,
       i64 word_reward, i64 cost, i64* fitness) {
    FOR_TEAMS(individual) {
        i64 words = 0, genes = 0;
        FOR_MEMBERS(limb, word_limbs) words += count_ones(covered[individual * word_limbs + limb]);
        FOR_MEMBERS(limb, limbs) genes += count_ones(population[individual * limbs + limb]);
        const i64 total = team_sum(word_reward * words - cost * genes);
        if (is_leader()) fitness[individual] = total;
    }
}

// An item is a child, or a repeat of the last. all_keys: (generations + 1, 4); odds: (generations + 1,).
KERNEL(choose_matings, const i64* slots, const i64* fitness, i32 individuals, const u64* real, const u32* all_keys,
       const u32* odds, i64 gene_bits, const i64* generation, i32 children, i32 point_count, i64* parents, i64* points,
       i64* flips) {
    enum Key { SELECTION, CROSSOVER, MUTATION };
    const u32* keys = all_keys + 4 * *generation;
    FOR_EACH(item) {
        const i64 child = lesser<i64>(item, children - 1);
        for (int side = 0; side < 2; ++side)
            parents[2 * item + side] =
                slots[tournament_winner(fitness, individuals, keys[SELECTION], 2 * child + side, 2)];
        for (int point = 0; point < point_count; ++point)
            points[item * point_count + point] =
                below(random_bits(keys[CROSSOVER], child * point_count + point), gene_bits);
        const i64 gene = below(random_bits(keys[MUTATION], children + child), gene_bits);
        const bool is_real = real[gene >> 6] >> (gene & 63) & 1;
        flips[item] = random_bits(keys[MUTATION], child) < odds[*generation] && is_real ? gene : -1;
    }
}

// Sorts the individuals, gives the children the slots of the least fit, and ends the generation. There is one item.
KERNEL(replace_worst, TEAM(256), i64* slots, i64* fitness, i32 individuals, const i64* scores, i32 children,
       i64* history, i64* generation) {
    struct Ranked { i64 fitness, slot; };
    Scratch scratch = TEAM_SCRATCH;
    Ranked *unsorted = scratch.take<Ranked>(individuals), *spare = scratch.take<Ranked>(individuals);
    const int survivors = individuals - children;
    FOR_TEAMS(item) {
        FOR_MEMBERS(place, individuals) unsorted[place] = {fitness[place], slots[place]};
        const Ranked* ranked =
            team_sort(unsorted, spare, individuals, [](Ranked a, Ranked b) { return a.fitness > b.fitness; });
        i64 best = ranked[0].fitness;
        FOR_MEMBERS(place, individuals) {
            slots[place] = ranked[place].slot;
            fitness[place] = place < survivors ? ranked[place].fitness : scores[place - survivors];
            best = greater(best, fitness[place]);
        }
        best = team_max(best);
        if (is_leader()) history[(*generation)++] = best;
    }
}

// An item is a (child, limb).
KERNEL(place_children, const u64* children, i32 limbs, const i64* slots, u64* population) {
    FOR_CELLS(child, first, limbs, LANE_COUNT<u64>)
        store(population + slots[child] * limbs + first, load(children + child * limbs + first));
}
