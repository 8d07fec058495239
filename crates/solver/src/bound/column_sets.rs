//! A sparse matrix of ones.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

/// Lists of pool columns, packed end to end.
#[derive(Debug, Default)]
pub(crate) struct ColumnSets {
    ends: Vec<u32>,
    columns: Vec<u16>,
}

impl ColumnSets {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.columns.clear();
    }

    pub fn push(&mut self, columns: impl Iterator<Item = u16>) {
        self.columns.extend(columns);
        self.ends.push(self.columns.len() as u32);
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn get(&self, index: usize) -> &[u16] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.columns[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u16]> {
        self.ends.iter().scan(0, |start, &end| {
            Some(&self.columns[std::mem::replace(start, end as usize)..end as usize])
        })
    }

    /// Gives each column the sum of its sets' values.
    pub fn sum_by_column(&self, by_set: &[f64], by_column: &mut [f64]) {
        by_column.fill(0.0);
        for (set, value) in self.iter().zip(by_set) {
            for &column in set {
                by_column[usize::from(column)] += value;
            }
        }
    }
}

/// A map from sets of columns, each known by the exclusive or of its columns' keys.
pub(super) type BySignature<T> = HashMap<u64, T, BuildHasherDefault<IdentityHasher>>;

/// Random-looking bits for a column, by the SplitMix64 finaliser.
pub(super) fn key(column: u16) -> u64 {
    let mut bits = (u64::from(column) + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    bits ^ bits >> 31
}

/// Passes a signature through, as it is random already.
#[derive(Default)]
pub(super) struct IdentityHasher(u64);

impl Hasher for IdentityHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        self.0 = bytes
            .iter()
            .fold(self.0, |hash, &byte| hash.rotate_left(8) ^ u64::from(byte));
    }

    fn write_u64(&mut self, signature: u64) {
        self.0 = signature;
    }
}
