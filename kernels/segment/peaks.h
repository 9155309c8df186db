// The peaks of each word's values, and perhaps the ends of its high plateaus. An item is a word; `found` is all 0.
KERNEL(peaks, const f64* values, const i64* starts, i32 plateaus, u8* found) {
    FOR_EACH(word) {
        const i64 first = starts[word], last = starts[word + 1] - 1;
        i64 opens = first;  // of the stretch of equal values
        bool risen = true;
        for (i64 place = first; place <= last; ++place) {
            f64 fall = place < last ? values[place] - values[place + 1] : 1;
            bool falls = fall > 0, rises = fall < 0;
            found[opens] = found[place] = risen & falls & (plateaus | (opens == place));
            opens += (place + 1 - opens) * (falls | rises), risen = rises | (risen & !falls);
        }
        if (first <= last) found[first] = found[last] = 0;
    }
}
