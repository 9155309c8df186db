// Sets of bits, up to twice as wide as a register.

// Two halves, since NVRTC has `__int128` only on Linux. A shift is by fewer than 128 places.
struct u128 {
    u64 low, high;

    u128() = default;
    METHOD u128(u64 low, u64 high = 0) : low(low), high(high) {}
    METHOD explicit operator bool() const { return (low | high) != 0; }

    METHOD u128 operator~() const { return {~low, ~high}; }
    METHOD u128 operator&(u128 other) const { return {low & other.low, high & other.high}; }
    METHOD u128 operator|(u128 other) const { return {low | other.low, high | other.high}; }
    METHOD u128 operator^(u128 other) const { return {low ^ other.low, high ^ other.high}; }
    METHOD u128 operator-(u128 other) const { return {low - other.low, high - other.high - (low < other.low)}; }
    METHOD void operator&=(u128 other) { *this = *this & other; }
    METHOD void operator|=(u128 other) { *this = *this | other; }

    // What crosses between the halves moves in two steps, since a shift by 64 is undefined.
    METHOD u128 operator<<(int places) const {
        if (places >= 64) return {0, low << (places - 64)};
        return {low << places, high << places | low >> 1 >> (63 - places)};
    }
    METHOD u128 operator>>(int places) const {
        if (places >= 64) return {high >> (places - 64), 0};
        return {low >> places | high << 1 << (63 - places), high >> places};
    }
};

template <class T> INLINE int count_bits(T bits) { return count_ones(bits); }
INLINE int count_bits(u128 bits) { return count_ones(bits.low) + count_ones(bits.high); }

template <class T> INLINE int lowest_bit(T bits) { return lowest_one(bits); }
INLINE int lowest_bit(u128 bits) { return bits.low ? lowest_one(bits.low) : 64 + lowest_one(bits.high); }

template <class T> INLINE T low_bits(int count) { return T(T(~T(0)) >> (8 * sizeof(T) - count)); }  // count > 0

template <int POWER> constexpr int LOG2 = 1 + LOG2<POWER / 2>;
template <> constexpr int LOG2<1> = 0;
