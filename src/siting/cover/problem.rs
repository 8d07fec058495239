//! A weighted set cover and its solution.

/// The columns that cover one thing, in rising order.
pub(crate) type Row = Vec<u32>;

pub(crate) struct SetCover {
    pub costs: Vec<f64>,
    pub rows: Vec<Row>,
    /// The rows that each column covers.
    pub(super) columns: Vec<Vec<u32>>,
}

impl SetCover {
    pub(crate) fn new(costs: Vec<f64>, rows: Vec<Row>) -> Self {
        let mut cover = Self {
            columns: vec![Vec::new(); costs.len()],
            costs,
            rows: Vec::new(),
        };
        cover.extend(rows);
        cover
    }

    /// Adds rows, leaving out each that is a superset of another new one.
    pub(super) fn extend(&mut self, mut rows: Vec<Row>) {
        rows.sort_unstable_by(|a, b| (a.len(), a).cmp(&(b.len(), b)));
        rows.dedup();
        let mut starting_with: Vec<Vec<usize>> = vec![Vec::new(); self.costs.len()];
        let mut marks = vec![usize::MAX; self.costs.len()];
        for (mark, row) in rows.into_iter().enumerate() {
            for &column in &row {
                marks[column as usize] = mark;
            }
            let is_dominated = row
                .iter()
                .flat_map(|&column| &starting_with[column as usize])
                .any(|&kept| {
                    self.rows[kept]
                        .iter()
                        .rev()
                        .all(|&column| marks[column as usize] == mark)
                });
            if is_dominated {
                continue;
            }
            if let Some(&first) = row.first() {
                starting_with[first as usize].push(self.rows.len());
            }
            for &column in &row {
                self.columns[column as usize].push(self.rows.len() as u32);
            }
            self.rows.push(row);
        }
    }

    pub(crate) fn cost(&self, chosen: &[usize]) -> f64 {
        chosen.iter().map(|&column| self.costs[column]).sum()
    }

    /// Adds to `chosen` the column of highest priority in each row that it misses, then drops what is not needed.
    pub(super) fn complete(
        &self,
        mut chosen: Vec<usize>,
        priority: impl Fn(usize) -> f64,
    ) -> Vec<usize> {
        let mut depths = vec![0; self.rows.len()];
        for &column in &chosen {
            self.add_depth(&mut depths, column, 1);
        }
        for (row, columns) in self.rows.iter().enumerate() {
            let columns = columns.iter().map(|&column| column as usize);
            if depths[row] == 0
                && let Some(column) = columns.max_by(|&a, &b| priority(a).total_cmp(&priority(b)))
            {
                self.add_depth(&mut depths, column, 1);
                chosen.push(column);
            }
        }
        chosen.sort_by(|&a, &b| priority(a).total_cmp(&priority(b)));
        chosen.retain(|&column| {
            let is_needed = self.columns[column]
                .iter()
                .any(|&row| depths[row as usize] == 1);
            if !is_needed {
                self.add_depth(&mut depths, column, -1);
            }
            is_needed
        });
        chosen.sort_unstable();
        chosen
    }

    fn add_depth(&self, depths: &mut [i32], column: usize, change: i32) {
        for &row in &self.columns[column] {
            depths[row as usize] += change;
        }
    }
}

/// What a search or an outside prover found.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CoverSolution {
    pub chosen: Option<Vec<usize>>,
    pub bound: f64,
}

/// Takes over a set cover that a short search has not proven. With `None` the search goes on by itself.
pub(crate) type Prover<'a> = &'a mut dyn FnMut(&SetCover) -> Option<CoverSolution>;
