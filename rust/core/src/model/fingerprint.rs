//! A hash that stored runs can rely on.

/// Alike on every platform and in every release.
pub(crate) fn fingerprint_of(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(1, |hash, word| (hash.rotate_left(29) ^ word).wrapping_mul(0x9E37_79B9_7F4A_7C15))
}
