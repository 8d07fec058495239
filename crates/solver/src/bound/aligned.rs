//! Numbers that start on a cache line, so that no vector load of a padded row straddles two.

use std::ops::{Deref, DerefMut};

const CACHE_LINE_BYTES: usize = 64;

#[derive(Debug, Default)]
pub(super) struct Aligned<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Copy + Default> Aligned<T> {
    pub fn zeros(length: usize) -> Self {
        let mut aligned = Self::default();
        aligned.reset(length, T::default());
        aligned
    }

    pub fn reset(&mut self, length: usize, value: T) {
        let line = CACHE_LINE_BYTES / size_of::<T>();
        self.values.clear();
        self.values.reserve(length + line);
        self.start = self
            .values
            .as_ptr()
            .align_offset(CACHE_LINE_BYTES)
            .min(line);
        self.values.resize(self.start + length, value);
    }
}

impl<T> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}
