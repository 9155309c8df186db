// Feature hashing: a row under `limit`, a power of 2, for each feature conjunction. An item is a (group, state).
// groups: (groups, 8) rows of `values`, then -1.
KERNEL(hash_groups, const i32* values, i64 states, const i32* groups, u32 limit, i32* keys) {
    constexpr int RUN = LANE_COUNT<u8> > 1 ? 256 : 1;
    FOR_CELLS(group, first, states, RUN) {
        const int count = lesser<i64>(RUN, states - first);
        u32 key[RUN];
        for (int i = 0; i < count; ++i) key[i] = group;
        for (const i32* row = groups + 8 * group; *row >= 0; ++row)
            for (int i = 0; i < count; ++i) {
                key[i] = (key[i] + values[*row * states + first + i] + 7 * u32(group)) * 0x9E3779B1u;
                key[i] ^= key[i] >> 15;
            }
        for (int i = 0; i < count; ++i) keys[group * states + first + i] = key[i] & (limit - 1);
    }
}

// The transducer's hidden layer: the sum of its features' rows, gated by the tags and clipped to ±255.
// An item is a (state, unit); `units` is a multiple of 64.
KERNEL(hidden_layer, const i16* table, i32 units, const i32* features, i32 count, i64 states, const i16* base,
       const i16* gates, const i32* bundles, const u8* live, i32 shift, f32* hidden) {
    constexpr int LANES = LANE_COUNT<u16>, WIDE = LANES > 1 ? 4 : 1;
    FOR_CELLS(state, unit, units, LANES * WIDE) {
        i64 bundle = (i64)bundles[state] * units + unit;
        Lanes<u16> sums[WIDE] = {};  // unsigned, since they may wrap round on the way
        if (live[state]) {
            for (int group = 0; group < WIDE; ++group) sums[group] = load((const u16*)base + bundle + group * LANES);
            for (int feature = 0; feature < count; ++feature) {
                const u16* row = (const u16*)table + (i64)features[feature * states + state] * units + unit;
                for (int group = 0; group < WIDE; ++group) sums[group] += load(row + group * LANES);
            }
        }
        for (int group = 0; group < WIDE; ++group) {
            Stored<u16> sum(sums[group]);
            FOR_LANES(u16, i) {
                i32 gated = greater<i32>(i16(sum.at[i]), 0) * gates[bundle + group * LANES + i] >> shift;
                hidden[state * units + unit + group * LANES + i] = lesser(greater(gated, -255), 255);
            }
        }
    }
}
