//! Small sets, held as the bits of integers.

/// The indices of the set bits.
pub(crate) fn set_bits(mut set: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(index)
    })
}

/// The indices of the set bits in a row of words.
pub(crate) fn set_bits_in_words(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words
        .enumerate()
        .flat_map(|(word, bits)| set_bits(bits).map(move |bit| 64 * word + bit))
}
