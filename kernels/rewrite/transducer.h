// The transducer's features and hidden layer.

INLINE u32 hash_step(u32 key, i32 value, u32 group) {
    key = (key + value + 7 * group) * 0x9E3779B1u;
    return key ^ key >> 15;
}

// Feature hashing: a row under `limit`, a power of 2, for each feature conjunction. An item is a (group, state).
// groups: (groups, 8) rows of `values`, then -1.
KERNEL(hash_groups, const i32* values, i64 states, const i32* groups, u32 limit, i32* keys) {
    constexpr int RUN = LANE_COUNT<u8> > 1 ? 256 : 1;
    FOR_CELLS(group, first, states, RUN) {
        const int count = lesser<i64>(RUN, states - first);
        u32 key[RUN];
        for (int i = 0; i < count; ++i) key[i] = group;
        for (const i32* row = groups + 8 * group; *row >= 0; ++row)
            for (int i = 0; i < count; ++i) key[i] = hash_step(key[i], values[*row * states + first + i], group);
        for (int i = 0; i < count; ++i) keys[group * states + first + i] = key[i] & (limit - 1);
    }
}

constexpr int HIDDEN_RUN = LANE_COUNT<u16> > 1 ? 4 * LANE_COUNT<u16> : 1;  // the units of a layer come in 64s

// A run of the hidden layer: the sum of its features' rows, which are `stride` apart, gated and clipped to ±255.
template <class T>
INLINE void hidden_units(const i16* table, int units, const i32* rows, i64 stride, int count, const i16* base,
                         const i16* gates, int shift, T* hidden) {
    constexpr int LANES = LANE_COUNT<u16>, GROUPS = HIDDEN_RUN / LANES;
    Lanes<u16> sums[GROUPS];  // unsigned, since they may wrap round on the way
    for (int group = 0; group < GROUPS; ++group) sums[group] = load((const u16*)base + group * LANES);
    for (int feature = 0; feature < count; ++feature) {
        const u16* row = (const u16*)table + (i64)rows[feature * stride] * units;
        for (int group = 0; group < GROUPS; ++group) sums[group] += load(row + group * LANES);
    }
    for (int group = 0; group < GROUPS; ++group) {
        Stored<u16> sum(sums[group]);
        T gated[LANES];
        FOR_LANES(u16, i)
            gated[i] = lesser(greater(greater<i32>(i16(sum.at[i]), 0) * gates[group * LANES + i] >> shift, -255), 255);
        FOR_LANES(u16, i) hidden[group * LANES + i] = gated[i];
    }
}

// An item is a (state, unit).
KERNEL(hidden_layer, const i16* table, i32 units, const i32* features, i32 count, i64 states, const i16* base,
       const i16* gates, const i32* bundles, const u8* live, i32 shift, f32* hidden) {
    FOR_CELLS(state, unit, units, HIDDEN_RUN) {
        const i64 bundle = (i64)bundles[state] * units + unit;
        f32* out = hidden + state * units + unit;
        if (live[state])
            hidden_units(table + unit, units, features + state, states, count, base + bundle, gates + bundle, shift,
                         out);
        else for (int i = 0; i < HIDDEN_RUN; ++i) out[i] = 0;
    }
}
