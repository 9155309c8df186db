// The tables of the Pérez kernel. similarity/measures/perez/ops/tables.py fills them by reading these same declarations.
constexpr int PEREZ_LONGEST = 64;  // the symbols of a spelling that fit a lane
constexpr int PEREZ_TALLIES = 32;  // letters are counted in this many groups; any grouping gives a true bound
constexpr int PEREZ_GROUP = 16;    // the most lanes; this many columns share a LengthRange
static_assert(PEREZ_TALLIES <= 256, "the tables are made with a byte for each symbol's group");

// A row word, with all its variants.
struct RowWord {
    i32 first_spelling;
    i32 spellings;
    i32 first_sound;
    i32 sounds;
    i32 shortest;    // the length of its shortest variant
    i32 min_rank;  // columns that rank lower are left to the mirrored pair
};

// A symbol of a row spelling.
struct RowSymbol {
    i32 folded_digits[2];  // its rows of the columns' masks, with diacritics folded
    i32 exact_digits[2];   // and as it is
    i32 folded;            // numbered in code point order
    i32 hash_sum;          // of the folded symbols up to and including it
    i32 tally;             // its group of letters
    i32 occurrence;        // of that group in the spelling, from 1
};

// A row word has one of these for each time that some variant of it has a group of like sounds.
struct RowSound {
    i32 tally;
    i32 occurrence;
};

// Column words are sorted by falling rank, and so by falling number of variants.
struct ColumnWord {
    i32 rank;
    i32 spellings;
    i32 place;  // in the tile
};

struct LengthRange {
    i32 shortest;
    i32 longest;
};
