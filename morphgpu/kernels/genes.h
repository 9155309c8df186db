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

// from: (64 * blocks, limbs) bits; to: (64 * limbs, blocks). An item is a 64 by 64 square.
KERNEL(transpose_bits, const u64* from, i32 blocks, i32 limbs, u64* to) {
    FOR_CELLS(block, limb, limbs, 1) {
        u64 square[64], mask = 0xFFFFFFFFull;
        for (int i = 0; i < 64; ++i) square[i] = from[(block * 64 + i) * limbs + limb];
        UNROLLED
        for (int half = 32; half; half >>= 1, mask ^= mask << half)
            for (int top = 0; top < 64; top += 2 * half)
                for (int i = top; i < top + half; ++i) {
                    u64 moved = ((square[i] >> half) ^ square[i + half]) & mask;
                    square[i] ^= moved << half, square[i + half] ^= moved;
                }
        for (int i = 0; i < 64; ++i) to[(limb * 64 + i) * blocks + block] = square[i];
    }
}

// Which individuals have all three genes of some analysis in each run. genes: (genes, blocks); analyses: (count, 3).
// An item is a run, of a word's analyses or a stem's.
KERNEL(any_analysis, const u64* genes, i32 blocks, const i32* analyses, const i64* starts, u64* found) {
    FOR_EACH(run)
    for (int block = 0; block < blocks; ++block) {
        const u64* own = genes + block;
        u64 any = 0;
        for (const i32* parts = analyses + 3 * starts[run]; parts < analyses + 3 * starts[run + 1]; parts += 3)
            any |= own[(i64)parts[0] * blocks] & own[(i64)parts[1] * blocks] & own[(i64)parts[2] * blocks];
        found[run * blocks + block] = any;
    }
}

// For the individuals in which a stem is on but of no use, switch on the affixes of one of its analyses.
// An item is a stem. `affixes` starts as a copy of the affix genes.
KERNEL(repair, const u64* genes, i32 blocks, const i32* analyses, const i64* starts, const u32* key, u64* affixes) {
    FOR_EACH(stem) {
        const i32 *first = analyses + 3 * starts[stem], *last = analyses + 3 * starts[stem + 1];
        u32 random = u32(stem) * 0x9E3779B9u + *key;  // as `bits` in random.py
        random = (random ^ random >> 16) * 0x85EBCA6Bu, random = (random ^ random >> 13) * 0xC2B2AE35u;
        const i32* chosen = first + 3 * ((random ^ random >> 16) * (starts[stem + 1] - starts[stem]) >> 32);
        for (int block = 0; block < blocks; ++block) {
            const u64* own = genes + block;
            u64 useless = own[(i64)first[1] * blocks];
            for (const i32* parts = first; parts < last && useless; parts += 3)
                useless &= ~(own[(i64)parts[0] * blocks] & own[(i64)parts[2] * blocks]);
            if (!useless) continue;
            atomic_or(affixes + (i64)chosen[0] * blocks + block, useless);
            atomic_or(affixes + (i64)chosen[2] * blocks + block, useless);
        }
    }
}
