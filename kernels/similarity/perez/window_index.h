// An inverted index of windows, for Pérez's measure. similarity/measures/perez/ops/window_index.py describes it.
constexpr int WINDOW_WORD_BITS = 22;
constexpr int WINDOW_LENGTH_BITS = 7;
constexpr int WINDOW_SPREAD = 1540483477;  // times a sum of hashes, it has even high bits
constexpr int WINDOW_TAG_BITS = 5;
// A CPU handles so many together, so that their fetches overlap. A warp handles one for each lane.
constexpr int WAITING_LOOK_UPS = 32;
constexpr int WAITING_WORDS = 16;

// The window pairs of one size between spellings whose lengths have one total, either in order or scrambled. The best
// of them has so many blocks and such a disorder.
struct WindowLevel {
    i32 size;
    i32 total;
    i32 blocks;
    i32 disorder;
    i32 rank_key;  // the bits of its score
};

// An entry without its word: a hash of the window's letters, its size and its spelling's length, and then a tag for the
// order of the letters. A collision only proposes a word too early.
INLINE i64 window_key(Spelling spelling, int first, int size, int length) {
    constexpr u64 GOLDEN = 0x9E3779B97F4A7C15ull;
    u32 prefix_sums = 0;
    for (int count = 1; count < size; ++count) prefix_sums += spelling.hash(first, count);
    const u64 fields = (u64(spelling.hash(first, size)) << WINDOW_LENGTH_BITS | size) << WINDOW_LENGTH_BITS | length;
    const u64 hash = fields * GOLDEN >> (1 + WINDOW_TAG_BITS + WINDOW_WORD_BITS);
    return hash << WINDOW_TAG_BITS | prefix_sums * u32(WINDOW_SPREAD) >> (32 - WINDOW_TAG_BITS);
}

// An item is a spelling, from `first_spelling` of the list on. It has an entry for each window of at least `shortest`.
KERNEL(window_entries, const u32* column_letters, i64 column_width, const i64* column_starts, i64 first_spelling,
       const i32* words, const i32* shortest, const i64* entry_starts, i64* entries) {
    const SpellingList list = {column_letters, column_width, column_starts, nullptr};
    FOR_EACH(item) {
        const Spelling spelling = list.at(first_spelling + item);
        i64* entry = entries + entry_starts[item];
        for (int size = shortest[item]; size <= spelling.size; ++size)
            for (int first = 0; first + size <= spelling.size; ++first)
                *entry++ = window_key(spelling, first, size, spelling.size) << WINDOW_WORD_BITS | words[item];
    }
}

struct EntryRange {
    i64 first;
    int count;
};

struct WindowTable {
    const i64* entries;
    const i64* buckets;  // where the entries with each value of the first `bucket_bits` start
    i32 bucket_bits;

    METHOD const i64* bucket_of(i64 key) const { return buckets + (key >> (63 - WINDOW_WORD_BITS - bucket_bits)); }

    METHOD void fetch_entries(i64 key) const {
        const i64* bucket = bucket_of(key);
        prefetch(entries + bucket[0]), prefetch(entries + (bucket[0] + bucket[1]) / 2), prefetch(entries + bucket[1]);
    }

    // A key for any order has a tag of 0.
    METHOD EntryRange find(i64 key, bool in_any_order) const {
        const i64 tags = in_any_order ? 1 << WINDOW_TAG_BITS : 1;
        const i64* bucket = bucket_of(key);
        auto count_under = [&](i64 first, i64 limit) {
            return partition_point(int(bucket[1] - first),
                                   [&](int at) { return entries[first + at] >> WINDOW_WORD_BITS < limit; });
        };
        const i64 first = bucket[0] + count_under(bucket[0], key);
        if (first == bucket[1] || entries[first] >> WINDOW_WORD_BITS >= key + tags) return {first, 0};
        return {first, count_under(first, key + tags)};
    }

    METHOD i32 word_at(i64 place) const { return i32(entries[place] & ((1 << WINDOW_WORD_BITS) - 1)); }
};

// A hash set with linear probing. It is never let fill.
struct VisitedWords {
    u32* cells;  // a word's number plus one, or 0
    u32 size;

    METHOD bool is_new(i32 word) const {
        for (u32 at = u64(u32(word) * 0x9E3779B1u) * size >> 32;; at = at + 1 < size ? at + 1 : 0) {
            const u32 held = atomic_claim(cells + at, word + 1);
            if (!held || held == u32(word + 1)) return !held;
        }
    }
};

struct LookUp {
    i64 key;
    i32 level;
};

struct Candidate {
    i32 column;
    i32 level;  // no earlier one has the word
};

template <class AnyCollector>
APART_ON_CPU void score_candidate(const WordScorer& scorer, const WindowLevel* levels, i64 row, Candidate candidate,
                                  AnyCollector& collector) {
    const WindowLevel level = levels[candidate.level];
    const f32 cutoff = collector.cutoff_for(candidate.column);
    if (cutoff > bits_float(level.rank_key)) return;
    const f64 upper_bound =
        window_score(scorer.product, level.size, level.total, level.size, level.blocks, level.disorder);
    collector.offer(candidate.column, scorer.score<u64>(row, candidate.column, cutoff, upper_bound));
}

struct WindowIndex {
    WordScorer scorer;
    WindowTable table;
    const WindowLevel* levels;
    i32 level_count, first_column, longest;
};

// One query's search. It takes the levels, best first, while they can reach its cutoff, so it visits each word first
// at that word's best bound. Its team shares out the levels, then their look-ups, and then the words that those find.
template <class AnyCollector> struct WindowSearch {
    const WindowIndex& index;
    AnyCollector& collector;
    i64 row;
    int max_visited;
    VisitedWords visited;
    LookUp* look_ups;  // that wait, in the order of their levels
    Candidate* waiting;
    int look_up_count = 0, waiting_count = 0, visited_count = 0;

    METHOD bool can_reach(int level) const {
        return index.levels[level].rank_key >= i32(float_bits(collector.cutoff()));
    }
    METHOD bool goes_on(int level) const { return visited_count < max_visited && can_reach(level); }

    METHOD int window_count(WindowLevel level, int spelling_size) const {
        const int length = level.total - spelling_size;
        return length < level.size || length > index.longest ? 0 : greater(spelling_size - level.size + 1, 0);
    }

    // A level has a look-up for each window of each of the query's spellings.
    METHOD int key_count(WindowLevel level) const {
        const SpellingList& rows = index.scorer.rows;
        int count = 0;
        for (i64 number = rows.spellings[row]; number < rows.spellings[row + 1]; ++number)
            count += window_count(level, rows.at(number).size);
        return count;
    }

    METHOD i64 key_of(WindowLevel level, int window) const {
        const SpellingList& rows = index.scorer.rows;
        for (i64 number = rows.spellings[row];; ++number) {
            const Spelling spelling = rows.at(number);
            const int count = window_count(level, spelling.size);
            const i64 kept_bits = level.blocks > 1 ? -(1 << WINDOW_TAG_BITS) : -1;
            if (window < count)
                return window_key(spelling, window, level.size, level.total - spelling.size) & kept_bits;
            window -= count;
        }
    }

    // The last so many.
    METHOD void score_waiting(int count) {
        const WordScorer& scorer = index.scorer;
        waiting_count -= count;
        const Candidate* candidates = waiting + waiting_count;
        team_sync();
        FOR_MEMBERS(i, count) scorer.fetch_spelling(candidates[i].column);
        FOR_MEMBERS(i, count) scorer.fetch_letters(candidates[i].column);
        for (int first = 0; first < count; first += team_size()) {
            if (first + member() < count)
                score_candidate(scorer, index.levels, row, candidates[first + member()], collector);
            collector.merge();
        }
        team_sync();
    }

    // Each member has the entries of one look-up, and its level.
    METHOD void visit(EntryRange found, int level) {
        warp_deal(found.count, [&](bool has_entry, int owner, int entry) {
            // Two members may have one word, and either may claim it. The first member's level holds for both.
            const int own_level = from_member(level, owner), best_level = from_member(own_level, 0);
            if (!goes_on(best_level)) return false;
            const i32 word = index.table.word_at(from_member(found.first, owner) + entry);
            const bool is_new = has_entry && can_reach(own_level) && visited.is_new(word);
            if (is_new) index.scorer.fetch_word(index.first_column + word);
            const int before = waiting_count;
            waiting_count =
                warp_append(waiting, waiting_count, is_new, Candidate{index.first_column + word, best_level});
            visited_count += waiting_count - before;
            if (waiting_count >= greater(WAITING_WORDS, team_size()))
                score_waiting(team_size() > 1 ? team_size() : waiting_count);
            return true;
        });
    }

    // A query's variants have many windows in common.
    METHOD bool is_waiting(LookUp wanted) const {
        for (int i = look_up_count - 1; i >= 0 && look_ups[i].level == wanted.level; --i)
            if (look_ups[i].key == wanted.key) return true;
        return false;
    }

    METHOD void look_up_waiting() {
        team_sync();
        FOR_MEMBERS(i, look_up_count) index.table.fetch_entries(look_ups[i].key);
        for (int first = 0; first < look_up_count; first += team_size()) {
            const bool has_look_up = first + member() < look_up_count;
            const LookUp own = look_ups[has_look_up ? first + member() : first];
            if (!goes_on(look_ups[first].level)) break;
            const bool in_any_order = index.levels[own.level].blocks > 1;
            visit(has_look_up ? index.table.find(own.key, in_any_order) : EntryRange{}, own.level);
        }
        look_up_count = 0;
        if (team_size() == 1 && waiting_count) score_waiting(waiting_count);  // a warp waits to fill its lanes
        team_sync();
    }

    // False if it gave up, having visited `max_visited` words.
    METHOD bool finishes() {
        FOR_MEMBERS(i, int(visited.size)) visited.cells[i] = 0;
        team_sync();
        const SpellingList& rows = index.scorer.rows;
        int row_shortest = PEREZ_LONGEST, row_longest = 0;
        for (i64 number = rows.spellings[row]; number < rows.spellings[row + 1]; ++number) {
            row_shortest = lesser(row_shortest, rows.at(number).size);
            row_longest = greater(row_longest, rows.at(number).size);
        }
        auto fits = [&](WindowLevel level) {
            return level.size <= row_longest && level.total - level.size >= row_shortest &&
                   level.total - row_longest <= index.longest;
        };

        for (int first = 0; first < index.level_count; first += team_size()) {
            const int own = first + member();
            const bool has_level = own < index.level_count && fits(index.levels[own]);
            if (!team_any(has_level)) continue;
            if (!goes_on(first)) break;
            warp_deal(has_level ? key_count(index.levels[own]) : 0, [&](bool has_window, int owner, int window) {
                const LookUp wanted = {key_of(index.levels[first + owner], window), first + owner};
                prefetch(index.table.bucket_of(wanted.key));
                const bool is_new = has_window && (team_size() > 1 || !is_waiting(wanted));
                look_up_count = warp_append(look_ups, look_up_count, is_new, wanted);
                if (look_up_count >= WAITING_LOOK_UPS) look_up_waiting();
                return true;
            });
        }
        look_up_waiting();
        if (waiting_count) score_waiting(waiting_count);
        return visited_count < max_visited;
    }
};

template <class AnyCollector>
INLINE bool search_windows(const WindowIndex& index, AnyCollector& collector, i64 row, int max_visited,
                           u32 visited_cells, Scratch scratch) {
    const VisitedWords visited = {scratch.take<u32>(visited_cells), visited_cells};
    LookUp* look_ups = scratch.take<LookUp>(WAITING_LOOK_UPS + team_size());
    Candidate* waiting = (Candidate*)scratch.next;
    return WindowSearch<AnyCollector>{index, collector, row, max_visited, visited, look_ups, waiting}.finishes();
}

#define WINDOW_INDEX                                                    \
    {{product != 0, {row_letters, row_width, row_starts, row_spellings}, \
      {column_letters, column_width, column_starts, column_spellings}},  \
     {entries, buckets, bucket_bits}, (const WindowLevel*)levels, level_count, first_column, longest}

// An item is one of the queries that `rows` lists. gave_up: (items,).
KERNEL(window_search, TEAM(32), const i64* rows, const u32* row_letters, i64 row_width, const i64* row_starts,
       const i64* row_spellings, const u32* column_letters, i64 column_width, const i64* column_starts,
       const i64* column_spellings, i32 product, const i32* levels, i32 level_count, const i64* entries,
       const i64* buckets, i32 bucket_bits, i32 first_column, i32 longest, i32 max_visited, u32 visited_cells,
       u8* gave_up, const i64* excluded, const f32* cutoffs, i32 k, i64* keys, i64* pairs, i64 capacity,
       u64* pair_count) {
    const WindowIndex index = WINDOW_INDEX;
    FOR_TEAMS(item) {
        const i64 row = rows[item];
        Scratch scratch = TEAM_SCRATCH;
        TeamCollector collector(ROW_COLLECTOR(row), scratch);
        const bool has_finished = search_windows(index, collector, row, max_visited, visited_cells, scratch);
        collector.finish();
        if (is_leader()) gave_up[item] = !has_finished;
    }
}

// As WeightedMax in similarity/measures/perez/ops/weighted_max.py, for one row's items. It is used as a TeamCollector
// is.
struct WeightedMax {
    i64 first, last;
    const i64* positions;
    const u8* has_zero_weight;
    const f32* weights;
    i64 columns;
    f32* scores;
    i64 offered_column = 0;
    f32 offered = 0;

    METHOD f32 weight(i64 item, i64 column) const { return weights[positions[item] * columns + column]; }

    METHOD f32 cutoff() const {
        f32 least = 2;
        for (i64 item = first; item < last; ++item) least = has_zero_weight[item] ? least : lesser(least, scores[item]);
        return least;
    }

    METHOD f32 cutoff_for(i64 column) const {
        f32 least = 2;
        for (i64 item = first; item < last; ++item)
            if (weight(item, column) > 0) least = lesser(least, scores[item] / weight(item, column));
        return least * (1 - 1e-6f);
    }

    METHOD void offer(i64 column, f32 rank_key) {
        offered_column = column;
        offered = rank_key;
    }

    METHOD void merge() {
        warp_in_turn(offered > 0, [&] {
            for (i64 item = first; item < last; ++item)
                scores[item] = greater(scores[item], offered * weight(item, offered_column));
        });
        offered = 0;
    }
};

// The same search for a WeightedMax.
KERNEL(window_matches, TEAM(32), const i64* rows, const u32* row_letters, i64 row_width, const i64* row_starts,
       const i64* row_spellings, const u32* column_letters, i64 column_width, const i64* column_starts,
       const i64* column_spellings, i32 product, const i32* levels, i32 level_count, const i64* entries,
       const i64* buckets, i32 bucket_bits, i32 first_column, i32 longest, i32 max_visited, u32 visited_cells,
       u8* gave_up, const i64* item_starts, const i64* positions, const u8* has_zero_weight, const f32* weights,
       i64 columns, f32* scores) {
    const WindowIndex index = WINDOW_INDEX;
    FOR_TEAMS(item) {
        const i64 row = rows[item];
        WeightedMax collector = {
            item_starts[row], item_starts[row + 1], positions, has_zero_weight, weights, columns, scores};
        const bool has_finished = search_windows(index, collector, row, max_visited, visited_cells, TEAM_SCRATCH);
        if (is_leader()) gave_up[item] = !has_finished;
    }
}
