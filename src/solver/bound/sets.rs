//! A sparse matrix of ones.

/// Lists of pool columns, packed end to end.
#[derive(Debug, Default)]
pub(in crate::solver) struct Sets {
    ends: Vec<u32>,
    columns: Vec<u16>,
}

impl Sets {
    pub fn clear(&mut self) {
        self.ends.clear();
        self.columns.clear();
    }

    pub fn push(&mut self, columns: impl Iterator<Item = u16>) {
        self.columns.extend(columns);
        self.ends.push(self.columns.len() as u32);
    }

    pub fn copy_from(&mut self, other: &Sets) {
        self.ends.clone_from(&other.ends);
        self.columns.clone_from(&other.columns);
    }

    pub fn entries(&self) -> usize {
        self.columns.len()
    }

    pub fn get(&self, index: usize) -> &[u16] {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.columns[start as usize..self.ends[index] as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u16]> {
        self.ends
            .iter()
            .scan(0, |start, &end| Some(&self.columns[std::mem::replace(start, end as usize)..end as usize]))
    }

    /// Gives each set the sum of its columns' values.
    pub fn gather(&self, by_column: &[f64], by_set: &mut Vec<f64>) {
        by_set.clear();
        by_set.extend(self.iter().map(|set| set.iter().map(|&column| by_column[usize::from(column)]).sum::<f64>()));
    }

    /// Gives each column the sum of its sets' values.
    pub fn spread(&self, by_set: &[f64], by_column: &mut [f64]) {
        by_column.fill(0.0);
        for (set, value) in self.iter().zip(by_set) {
            for &column in set {
                by_column[usize::from(column)] += value;
            }
        }
    }
}
