//! Which columns each row counts, as a tree in which every set is its parent's plus one column.
//!
//! Neighbouring atoms differ by one frame, so the tree is hardly larger than the list of rows.
//! Products with the matrix then take one addition a row, and the normal equations one for each
//! entry instead of one for each pair of entries.

use super::cholesky::Cholesky;
use crate::bound::column_sets::{BySignature, key};
use crate::cutoff::{Stoppable, WorkMeter};

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    parent: u32,
    column: u16,
    /// How many of the parent's columns come before `column`.
    rank: u16,
    /// Where the parent's columns lie in `lists`.
    start: u32,
    end: u32,
}

#[derive(Debug, Default)]
pub(super) struct Incidence {
    /// Parents come before their children. The first is the empty set.
    nodes: Vec<Node>,
    lists: Vec<u16>,
    node_by_row: Vec<u32>,
    node_by_signature: BySignature<u32>,
    keys: Vec<u64>,
    order: Vec<u32>,
    sums: Vec<f64>,
}

impl Incidence {
    /// Each row's columns must be in rising order.
    pub fn rebuild<'a>(
        &mut self,
        rows: usize,
        columns: usize,
        row: impl Fn(usize) -> &'a [u16],
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.nodes.clear();
        self.nodes.push(Node::default());
        self.lists.clear();
        self.node_by_signature.clear();
        self.node_by_signature.insert(0, 0);
        self.keys
            .extend((self.keys.len()..columns).map(|column| key(column as u16)));
        self.node_by_row.resize(rows, 0);
        // Small sets go first, so that a set's parent is already there. A key is a size and a row.
        self.order.clear();
        self.order
            .extend((0..rows).map(|index| (row(index).len().min(255) << 24 | index) as u32));
        self.order.sort_unstable();
        for position in 0..rows {
            let index = self.order[position] as usize & 0xff_ffff;
            let signature = row(index).iter().fold(0, |signature, &column| {
                signature ^ self.keys[usize::from(column)]
            });
            self.node_by_row[index] = self.node_for(row(index), signature);
            meter.spend(50 + 5 * row(index).len())?;
        }
        Ok(())
    }

    fn node_for(&mut self, set: &[u16], signature: u64) -> u32 {
        if let Some(&node) = self.node_by_signature.get(&signature) {
            return node;
        }
        let known = (0..set.len()).rev().find_map(|rank| {
            let without = signature ^ self.keys[usize::from(set[rank])];
            Some((rank, *self.node_by_signature.get(&without)?))
        });
        let last = set.len() - 1;
        let shorter = signature ^ self.keys[usize::from(set[last])];
        let (rank, parent) = known.unwrap_or_else(|| (last, self.node_for(&set[..last], shorter)));
        let start = self.lists.len() as u32;
        self.lists.extend_from_slice(&set[..rank]);
        self.lists.extend_from_slice(&set[rank + 1..]);
        self.nodes.push(Node {
            parent,
            column: set[rank],
            rank: rank as u16,
            start,
            end: self.lists.len() as u32,
        });
        self.node_by_signature
            .insert(signature, self.nodes.len() as u32 - 1);
        self.nodes.len() as u32 - 1
    }

    /// Gives each row the sum of its columns' values.
    pub fn sum_by_row(&mut self, by_column: &[f64], by_row: &mut Vec<f64>) {
        self.sums.resize(self.nodes.len(), 0.0);
        self.sums[0] = 0.0;
        for (index, node) in self.nodes.iter().enumerate().skip(1) {
            self.sums[index] =
                self.sums[node.parent as usize] + by_column[usize::from(node.column)];
        }
        by_row.clear();
        by_row.extend(
            self.node_by_row
                .iter()
                .map(|&node| self.sums[node as usize]),
        );
    }

    /// Gives each column the sum of its rows' values, and each node that of the rows at and below
    /// it.
    pub fn sum_by_column(&mut self, by_row: &[f64], by_column: &mut [f64]) {
        self.sums.clear();
        self.sums.resize(self.nodes.len(), 0.0);
        for (&node, value) in self.node_by_row.iter().zip(by_row) {
            self.sums[node as usize] += value;
        }
        by_column.fill(0.0);
        for (index, node) in self.nodes.iter().enumerate().skip(1).rev() {
            let sum = self.sums[index];
            self.sums[node.parent as usize] += sum;
            by_column[usize::from(node.column)] += sum;
        }
    }

    /// Adds, for each pair of columns, the values of the rows that count both.
    pub fn add_pairs(
        &mut self,
        by_row: &[f64],
        diagonal: &mut [f64],
        matrix: &mut Cholesky,
        meter: &mut WorkMeter,
    ) -> Stoppable {
        self.sum_by_column(by_row, diagonal);
        for (column, sum) in diagonal.iter().enumerate() {
            matrix.row_mut(column)[column] += sum;
        }
        for (node, &sum) in self.nodes.iter().zip(&self.sums) {
            let (before, after) =
                self.lists[node.start as usize..node.end as usize].split_at(usize::from(node.rank));
            matrix.add_around(usize::from(node.column), before, after, sum);
            meter.spend(5 + before.len() + after.len())?;
        }
        Ok(())
    }
}
