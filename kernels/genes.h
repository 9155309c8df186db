// Binary chromosomes, 64 genes to a limb. Transposed, a limb holds one gene of 64 individuals, so one AND asks all
// of them the same question.

// An item is a (child, limb); `limbs` is a multiple of 32.
KERNEL(breed, const u64* population, i32 limbs, const i64* parents, const i64* cuts, i32 cut_count, const i64* flips,
       u64* children) {
    constexpr int RUN = LANE_COUNT<u8>;
    FOR_CELLS(child, first, limbs, RUN) {
        const u64 *mother = population + parents[2 * child] * limbs + first;
        const u64 *father = population + parents[2 * child + 1] * limbs + first;
        u64 mask[RUN] = {}, before = 0, *genes = children + child * limbs + first;
        for (int which = 0; which < cut_count; ++which) {
            i64 cut = cuts[child * cut_count + which], limb = (cut >> 6) - first;
            if (limb < 0) before = ~before;
            else if (limb < RUN)
                for (int i = limb; i < RUN; ++i) mask[i] ^= i == limb ? ~0ull << (cut & 63) : ~0ull;
        }
        FOR_LANES(u8, i) genes[i] = mother[i] ^ ((mother[i] ^ father[i]) & (mask[i] ^ before));
        i64 limb = (flips[child] >> 6) - first;
        if (limb >= 0 && limb < RUN) genes[limb] ^= 1ull << (flips[child] & 63);
    }
}

// from: (64 * blocks, limbs) bits; to: (64 * limbs, blocks). An item is a 64 by 64 square, and takes one lane.
KERNEL(transpose_bits, const u64* from, i32 blocks, i32 limbs, u64* to) {
    constexpr int LANES = LANE_COUNT<u64>;
    FOR_CELLS(only_row, first, items, LANES) {
        u64 squares[64][LANES], mask = 0xFFFFFFFFull;
        i64 sources[LANES], targets[LANES];
        for (int own = 0; own < LANES; ++own) {  // lanes past the last square repeat it
            i64 square = lesser(first + own, items - 1), block = square / limbs, limb = square - block * limbs;
            sources[own] = block * 64 * limbs + limb, targets[own] = limb * 64 * blocks + block;
        }
        for (int i = 0; i < 64; ++i)
            for (int own = 0; own < LANES; ++own) squares[i][own] = from[sources[own] + (i64)i * limbs];
        UNROLLED
        for (int half = 32; half; half >>= 1, mask ^= mask << half)
            for (int top = 0; top < 64; top += 2 * half)
                for (int i = top; i < top + half; ++i) {
                    Lanes<u64> upper = load(squares[i]), lower = load(squares[i + half]);
                    Lanes<u64> moved = ((upper >> half) ^ lower) & mask;
                    store(squares[i], upper ^ moved << half), store(squares[i + half], lower ^ moved);
                }
        for (int i = 0; i < 64; ++i)
            for (int own = 0; own < LANES; ++own) to[targets[own] + (i64)i * blocks] = squares[i][own];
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
        u32 random = u32(first[1] - affix_bits) * 0x9E3779B9u + *key;  // as `bits` in random.py
        random = (random ^ random >> 16) * 0x85EBCA6Bu, random = (random ^ random >> 13) * 0xC2B2AE35u;
        const i32* chosen = first + 3 * ((random ^ random >> 16) * (starts[stem + 1] - starts[stem]) >> 32);
        for (int side = 0; side < 3; side += 2) {
            u64* affix = affixes + (i64)chosen[side] * blocks;
            atomic_or(affix + one, idle_one), atomic_or(affix + two, idle_two);
        }
    }
}
