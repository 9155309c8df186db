// Broza's Reduce-Transformation: the cheapest order in which to add context to a bucket of rules.
// cognates/methods/candid/reduce.py describes the search.
constexpr int MAX_REDUCED_LENGTH = 159;  // of a marked word, so that a path's moves fit their bits
constexpr int GRID_CELL_BYTES = 64;
constexpr int MOVE_LEFT = 0, MOVE_RIGHT = 1;

// Where a source string stands in a marked word.
struct Occurrence {
    const i32* word;
    int length, start, end;

    // What a move adds to a context of these sizes, plus one; 0 past the word's mark.
    METHOD i32 next_symbol(int move, int left, int right) const {
        const int position = move == MOVE_LEFT ? start - left - 1 : end + right;
        return position >= 0 && position < length ? word[position] + 1 : 0;
    }

    METHOD int context_size(int left, int right) const { return lesser(left, start) + lesser(right, length - end); }
};

struct FullRule {
    i32 target;
    i32 cost;  // with no context
    i32 word;
    i32 start;
    i32 end;
};

struct MarkedWords {
    const i32* symbols;
    const i64* row_splits;

    METHOD Occurrence at(i64 word, int start, int end) const {
        return {symbols + row_splits[word], int(row_splits[word + 1] - row_splits[word]), start, end};
    }
    METHOD Occurrence of(const FullRule& rule) const { return at(rule.word, rule.start, rule.end); }
};

// The best path to a point of the grid.
struct GridCell {
    i64 cost;    // of the rules that it has settled
    f64 rank;    // its moves as a binary fraction
    u64 moves[5];
    int length;  // in moves
    int mixed;   // how many rules still are; 0 if the point is not in the frontier

    METHOD bool beats(const GridCell& other) const {
        return cost < other.cost || (cost == other.cost && rank < other.rank);
    }
};
static_assert(sizeof(GridCell) == GRID_CELL_BYTES, "the launcher sizes the scratch by this");

// A rule that is mixed. Those that share their context have one group, and lie together.
struct MixedRule {
    i32 rule;
    i32 group;
};

// One bucket, with scratch for each of its rules.
struct Bucket {
    const FullRule* rules;
    MarkedWords words;
    u64 *keys, *spare;
    i32 *groups, *kept, *is_mixed;

    // Makes a move from the point that has `left` of them. The rules that stay mixed go to `after`. Its cost is -1 if
    // the move adds nothing.
    METHOD GridCell extend(GridCell cell, int left, int move, const MixedRule* before, MixedRule* after) const {
        const int count = cell.mixed, right = cell.length - left;
        bool adds = false;
        FOR_MEMBERS(i, count) {  // 24 bits each for the group and the place, and 16 for the symbol
            const u64 symbol = words.of(rules[before[i].rule]).next_symbol(move, left, right);
            keys[i] = u64(before[i].group) << 40 | symbol << 24 | i;
            is_mixed[i] = 0;
            adds |= symbol != 0;
        }
        if (!team_any(adds)) return {-1};
        const u64* sorted = team_sort(keys, spare, count, [](u64 a, u64 b) { return a < b; });
        auto rule_at = [&](int i) { return before[sorted[i] & 0xFFFFFF].rule; };
        auto opens_group = [&](int i) { return !i || (sorted[i] ^ sorted[i - 1]) >> 24; };
        FOR_MEMBERS(i, count) groups[i] = i && opens_group(i);
        team_scan(groups, count);
        FOR_MEMBERS(i, count)
            if (!opens_group(i) && rules[rule_at(i)].target != rules[rule_at(i - 1)].target)
                store_equal(is_mixed + groups[i], 1);
        team_sync();

        i64 settled = 0;
        FOR_MEMBERS(i, count) {
            const FullRule& rule = rules[rule_at(i)];
            kept[i] = is_mixed[groups[i]];
            if (!kept[i] && opens_group(i))
                settled +=
                    rule.cost + words.of(rule).context_size(left + (move == MOVE_LEFT), right + (move == MOVE_RIGHT));
        }
        team_scan(kept, count);
        FOR_MEMBERS(i, count) if (is_mixed[groups[i]]) after[kept[i] - 1] = {rule_at(i), groups[i]};
        cell.mixed = kept[count - 1];
        cell.cost += team_sum(settled);
        UNROLLED for (int limb = 0; limb < 5; ++limb) cell.moves[limb] |= u64(move && limb == cell.length / 64)
                                                                          << cell.length % 64;
        f64 place_value = move;
        for (int done = 0; done <= cell.length; ++done) place_value /= 2;
        cell.rank += place_value;
        ++cell.length;
        return cell;
    }
};

// A team takes a bucket, whose rules lie together. The points of a frontier are numbered by their moves to the left, of
// which there are fewer than `points`. frontiers: 2 * points MixedRules for each rule; keys: 2 for
// each; numbers: 3 for each. paths: (buckets, steps), in which only the moves to the best leaf are written.
KERNEL(reduce_buckets, TEAM(32), const i32* full_rules, const i64* bucket_starts, const i32* symbols,
       const i64* row_splits, i32 points, i32* frontiers, u64* keys, i32* numbers, u8* paths, i32 steps, i32* rounds) {
    Scratch scratch = TEAM_SCRATCH;
    GridCell* const all_cells = scratch.take<GridCell>(2 * points);
    FOR_TEAMS(item) {
        const i64 first = bucket_starts[item], size = bucket_starts[item + 1] - first;
        i32* own = numbers + 3 * first;
        const Bucket bucket = {(const FullRule*)full_rules + first, {symbols, row_splits}, keys + 2 * first,
                               keys + 2 * first + size, own, own + size, own + 2 * size};
        GridCell *cells = all_cells, *next_cells = all_cells + points;
        MixedRule *mixed = (MixedRule*)frontiers + 2 * points * first, *next_mixed = mixed + points * size;
        bool is_mixed = false;
        FOR_MEMBERS(i, size) {
            mixed[i] = {i, 0};
            is_mixed |= bucket.rules[i].target != bucket.rules[0].target;
        }
        if (is_leader()) cells[0] = {0, 0, {}, 0, int(size)};

        GridCell best = {1ll << 62};
        int depth = 0;
        for (bool goes_on = team_any(is_mixed); goes_on; ++depth) {
            const int width = lesser(depth + 1, points), next_width = lesser(depth + 2, points);
            for (int left = 0; left < next_width; ++left) {
                GridCell way_in = {1ll << 62};
                for (int move = MOVE_LEFT; move <= MOVE_RIGHT; ++move) {
                    const int from = left - (move == MOVE_LEFT);
                    if (from < 0 || from >= width || !cells[from].mixed) continue;
                    const GridCell cell =
                        bucket.extend(cells[from], from, move, mixed + from * size, next_mixed + left * size);
                    if (cell.cost < 0) continue;
                    if (!cell.mixed && cell.beats(best)) best = cell;
                    if (cell.mixed && cell.beats(way_in)) way_in = cell;
                }
                if (is_leader()) next_cells[left] = way_in;
            }
            team_sync();
            goes_on = false;
            FOR_MEMBERS(left, next_width) {
                if (next_cells[left].cost >= best.cost) next_cells[left].mixed = 0;
                goes_on |= next_cells[left].mixed > 0;
            }
            goes_on = team_any(goes_on);
            exchange(cells, next_cells);
            exchange(mixed, next_mixed);
        }
        FOR_MEMBERS(step, best.length) paths[item * steps + step] = best.moves[step / 64] >> step % 64 & 1;
        if (is_leader()) rounds[item] = depth;
    }
}
