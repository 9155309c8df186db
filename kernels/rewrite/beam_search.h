// The whole of a word's greedy or beam search over edit actions, for a transducer that has no recurrent network.
// rewrite/ops/transducer.py and beam_search.py have the same steps, and name these constants.
enum Action { COPY, DELETE, STOP, INSERT };
enum SymbolFeature { BEFORE, AFTER, UNKNOWN, FIRST_SYMBOL };
constexpr int FEATURE_WINDOW = 4, FEATURE_HISTORY = 4, FEATURE_ENDING = 3, FEATURE_COUNTS = 12;
constexpr int SYMBOL_FEATURES = 2 * FEATURE_WINDOW + 2 * FEATURE_HISTORY + FEATURE_ENDING + 2;
constexpr int PLAIN_FEATURES = SYMBOL_FEATURES + 2 + 4;  // and the last actions, and the counts
constexpr int MAX_SELECTED = 16;  // a wider beam is found by sorting
constexpr int HYPOTHESIS_BYTES = 72;

struct Hypothesis {
    f64 score;  // its log probability
    f32 margin;
    i32 is_live, position, inserted, deleted;
    i32 written[FEATURE_HISTORY], vowels[FEATURE_HISTORY], actions[2];  // latest first
};
static_assert(sizeof(Hypothesis) == HYPOTHESIS_BYTES, "the launcher sizes the scratch by this");

struct Extension {
    f64 score;
    i32 parent, action;
};

template <int SIZE> INLINE void push_front(i32 (&history)[SIZE], i32 value) {
    for (int i = SIZE - 1; i; --i) history[i] = history[i - 1];
    history[0] = value;
}

// The transition system on one word.
struct SourceWord {
    const i32* codes;  // `stride` apart
    i64 stride;
    int length;
    const u8* is_vowel;
    const i32* inserts;  // what each action writes, if it is an insertion
    int code_count, action_count;

    METHOD i32 symbol(int position) const {
        if (position < 0 || position >= length) return position < 0 ? BEFORE : AFTER;
        const i32 code = codes[position * stride] + FIRST_SYMBOL;
        return code < code_count ? code : UNKNOWN;
    }

    METHOD i32 symbol_feature(const Hypothesis& state, int number) const {
        if (number < 2 * FEATURE_WINDOW) return symbol(state.position + 1 - FEATURE_WINDOW + number);
        if ((number -= 2 * FEATURE_WINDOW) < FEATURE_HISTORY) return state.written[number];
        if ((number -= FEATURE_HISTORY) < FEATURE_HISTORY) return state.vowels[number];
        if ((number -= FEATURE_HISTORY) < FEATURE_ENDING) return symbol(length - 1 - number);
        if (number == FEATURE_ENDING) return symbol(0);
        int ahead = state.position + 1;
        while (ahead < length && !is_vowel[symbol(ahead)]) ++ahead;
        return symbol(ahead);
    }

    // Each feature has a stretch of the table to itself. `groups` is (conjunctions, 8) symbol features, then -1.
    METHOD i32 table_row(const Hypothesis& state, const i32* symbols, const i32* groups, u32 hashed,
                         int feature) const {
        if (feature < SYMBOL_FEATURES) return feature * code_count + symbols[feature];
        i32 taken = SYMBOL_FEATURES * code_count;
        if ((feature -= SYMBOL_FEATURES) < 2) return taken + feature * action_count + state.actions[feature];
        taken += 2 * action_count;
        if ((feature -= 2) < 4) {
            const i32 along = feature == 0 ? state.position : length - state.position;
            const i32 count = feature < 2 ? along : feature == 2 ? state.inserted : state.deleted;
            return taken + feature * FEATURE_COUNTS + lesser(count, FEATURE_COUNTS - 1);
        }
        const u32 group = feature - 4;
        u32 key = group;
        for (const i32* part = groups + 8 * group; *part >= 0; ++part) key = hash_step(key, symbols[*part], group);
        return taken + 4 * FEATURE_COUNTS + (key & (hashed - 1));
    }

    // A bit for each kind of action. The word has `spare` steps left beyond its length.
    METHOD u32 illegal_actions(const Hypothesis& state, int spare) const {
        const int unread = length - state.position;
        const bool must_copy = length + spare <= unread + 1;
        const bool must_write = state.written[0] == BEFORE && !must_copy && action_count > INSERT;
        const bool no_delete = !unread || symbol(state.position) == UNKNOWN || must_copy;
        return (unread == 0) << COPY | no_delete << DELETE | (unread || must_write) << STOP | must_copy << INSERT;
    }

    METHOD Hypothesis advanced(Hypothesis state, int action) const {
        state.is_live = action != STOP;
        if (!state.is_live) return state;
        const i32 written = action == COPY ? symbol(state.position) : inserts[action];
        if (action != DELETE) push_front(state.written, written);
        if (action != DELETE && is_vowel[written]) push_front(state.vowels, written);
        push_front(state.actions, action);
        state.position += action < STOP;
        state.inserted = action == COPY ? 0 : state.inserted + (action >= INSERT);
        state.deleted = action == COPY ? 0 : state.deleted + (action == DELETE);
        return state;
    }
};

// The network, with a team's scratch for one hypothesis.
struct ActionNetwork {
    const i16 *table, *output, *base, *gates;  // (rows, units), (actions, units), and the bundle's two (units,)
    const f32* bias;
    const i32* groups;
    int units, features, shift;
    u32 hashed;
    i32 *symbols, *rows;
    i16* hidden;
    f32* logits;

    // Each member fills the logits that FOR_MEMBERS gives it.
    METHOD void score(const SourceWord& word, const Hypothesis& state, int spare) const {
        FOR_MEMBERS(feature, SYMBOL_FEATURES) symbols[feature] = word.symbol_feature(state, feature);
        team_sync();
        FOR_MEMBERS(feature, features) rows[feature] = word.table_row(state, symbols, groups, hashed, feature);
        team_sync();
        FOR_MEMBERS(run, units / HIDDEN_RUN) {
            const int unit = run * HIDDEN_RUN;
            hidden_units(table + unit, units, rows, 1, features, base + unit, gates + unit, shift, hidden + unit);
        }
        team_sync();
        const u32 illegal = word.illegal_actions(state, spare);
        FOR_MEMBERS(action, word.action_count) {
            logits[action] = minus_infinity();
            if (illegal >> lesser<int>(action, INSERT) & 1) continue;
            i32 sum = 0;
            const i16* weights = output + (i64)action * units;
            for (i64 unit = 0, count = units; unit < count; ++unit) sum += weights[unit] * hidden[unit];
            logits[action] = f32(sum) + bias[action];
        }
    }

    METHOD f32 greatest_logit(int action_count, int except) const {
        f32 top = minus_infinity();
        FOR_MEMBERS(action, action_count) if (action != except) top = greater(top, logits[action]);
        return team_max(top);
    }

    METHOD int first_with(int action_count, f32 logit) const {
        int first = action_count;
        FOR_MEMBERS(action, action_count) if (logits[action] == logit) first = lesser(first, action);
        return -team_max(-first);
    }

    METHOD f64 log_partition(int action_count, f32 top, f64 scale) const {
        f64 sum = 0;
        FOR_MEMBERS(action, action_count) {
            const f64 log_odds = f64(logits[action] - top) * scale;
            if (log_odds > -40) sum += exp(log_odds);  // a smaller term is lost beside the 1 of the greatest
        }
        return log(team_sum(sum));
    }
};

// The `size` best of some extensions, in order; of equals, the first. It uses up both arrays.
INLINE const Extension* best_extensions(Extension* extensions, Extension* spare, int count, int size) {
    if (size > MAX_SELECTED)
        return team_sort(extensions, spare, count, [](Extension a, Extension b) { return a.score > b.score; });
    team_sync();
    for (int rank = 0; rank < size; ++rank) {
        f64 own_best = minus_infinity();
        int own_place = member();
        FOR_MEMBERS(place, count)
            if (extensions[place].score > own_best) own_best = extensions[place].score, own_place = place;
        const f64 best = team_max(own_best);
        const int winner = -team_max(own_best == best ? -own_place : -count);
        if (winner != own_place) continue;
        spare[rank] = extensions[winner];
        extensions[winner].score = minus_infinity();
    }
    team_sync();
    return spare;
}

// A team takes a word. codes: (width, words); actions: (steps, words, size), all STOP at the start; scores and margins:
// (words, size). Several hypotheses are always scored, and a lone one if `is_scored`.
KERNEL(beam_search, TEAM(64), const i32* codes, const i32* lengths, const i32* bundles, const u8* is_vowel,
       i32 code_count, const i32* inserts, i32 action_count, const i16* table, const i16* output, const f32* bias,
       f64 scale, i32 units, const i16* bundle_sums, const i16* bundle_gates, const i32* groups, i32 group_count,
       u32 hashed, i32 shift, i32 size, i32 is_scored, i32 spare, i16* actions, f64* scores, f32* margins) {
    const int features = PLAIN_FEATURES + group_count;
    auto on_grid = [](f64 value) { return rint(value * 0x1p16) / 0x1p16; };
    FOR_TEAMS(item) {
        const SourceWord word = {codes + item, items, lengths[item], is_vowel, inserts, code_count, action_count};
        const i64 bundle = (i64)bundles[item] * units;
        Scratch scratch = TEAM_SCRATCH;
        const ActionNetwork network = {
            table, output, bundle_sums + bundle, bundle_gates + bundle, bias, groups, units, features, shift, hashed,
            scratch.take<i32>(SYMBOL_FEATURES), scratch.take<i32>(features), scratch.take<i16>(units),
            scratch.take<f32>(action_count)};
        Hypothesis *beam = scratch.take<Hypothesis>(size), *next = scratch.take<Hypothesis>(size);
        Extension* extensions = scratch.take<Extension>(size * action_count);
        Extension* unused = scratch.take<Extension>(size * action_count);
        // (steps, size) of parent * actions + action
        i32* sources = scratch.take<i32>((i64)(word.length + spare) * size);

        FOR_MEMBERS(rank, size)
            beam[rank] = {rank ? minus_infinity() : 0.0f, -minus_infinity(), !rank, 0, 0, 0, {}, {}, {STOP, STOP}};
        team_sync();
        int step = 0;
        for (bool is_live = true; is_live && step < word.length + spare; ++step) {
            const Extension* chosen = extensions;
            f32 margin = beam[0].margin;
            for (int parent = 0; parent < size; ++parent) {
                const Hypothesis& state = beam[parent];
                Extension* own = extensions + parent * action_count;
                if (!state.is_live) {  // it can only stop again
                    FOR_MEMBERS(action, action_count)
                        own[action] = {action == STOP ? state.score : minus_infinity(), parent, action};
                    continue;
                }
                network.score(word, state, spare - step);
                const f32 top = network.greatest_logit(action_count, -1);
                const f64 log_total = is_scored ? network.log_partition(action_count, top, scale) : 0;
                if (size == 1) {
                    const int action = network.first_with(action_count, top);
                    margin = lesser(margin, top - network.greatest_logit(action_count, action));
                    if (is_leader()) own[0] = {state.score + on_grid(-log_total), 0, action};
                    team_sync();
                    break;
                }
                FOR_MEMBERS(action, action_count)
                    own[action] = {state.score + on_grid(f64(network.logits[action] - top) * scale - log_total), parent,
                                   action};
            }
            if (size > 1) chosen = best_extensions(extensions, unused, size * action_count, size);
            is_live = false;
            FOR_MEMBERS(rank, size) {
                const Extension extension = chosen[rank];
                const int action = extension.score > minus_infinity() ? extension.action : STOP;
                next[rank] = word.advanced(beam[extension.parent], action);
                next[rank].score = extension.score;
                next[rank].margin = margin;
                sources[(i64)step * size + rank] = extension.parent * action_count + action;
                is_live |= action != STOP;
            }
            exchange(beam, next);
            is_live = team_any(is_live);
        }
        FOR_MEMBERS(rank, size) {
            const i64 hypothesis = item * size + rank;
            scores[hypothesis] = beam[rank].score;
            margins[hypothesis] = beam[rank].margin;
            for (i64 back = step - 1, at = rank; back >= 0; --back) {
                actions[back * items * size + hypothesis] = sources[back * size + at] % action_count;
                at = sources[back * size + at] / action_count;
            }
        }
    }
}
