//! The cheapest way to give each row its own column: the Hungarian method by shortest augmenting paths.

/// For each of `rows`, its column. Costs are finite, and there are at least as many columns as rows.
pub(super) fn cheapest(
    rows: usize,
    columns: usize,
    cost: impl Fn(usize, usize) -> f64,
) -> Vec<usize> {
    let mut column_of = vec![0; rows];
    let mut row_of: Vec<Option<usize>> = vec![None; columns];
    let mut price = vec![0.0; columns];
    for newcomer in 0..rows {
        let mut distance: Vec<f64> = (0..columns)
            .map(|column| cost(newcomer, column) - price[column])
            .collect();
        let mut reached_from = vec![newcomer; columns];
        let mut open: Vec<usize> = (0..columns).collect();
        let mut closed = Vec::new();
        let mut column = loop {
            let nearest =
                (0..open.len()).min_by(|&a, &b| distance[open[a]].total_cmp(&distance[open[b]]));
            let column = open.remove(nearest.expect("there are no fewer columns than rows"));
            let Some(row) = row_of[column] else {
                break column;
            };
            closed.push(column);
            let start = distance[column] - (cost(row, column) - price[column]);
            for &next in &open {
                let through = start + cost(row, next) - price[next];
                if through < distance[next] {
                    distance[next] = through;
                    reached_from[next] = row;
                }
            }
        };
        for taken in closed {
            price[taken] += distance[taken] - distance[column];
        }
        loop {
            let row = reached_from[column];
            row_of[column] = Some(row);
            column = std::mem::replace(&mut column_of[row], column);
            if row == newcomer {
                break;
            }
        }
    }
    column_of
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::cheapest;

    fn by_trying_all(costs: &[Vec<f64>], free: &[usize]) -> f64 {
        let Some((row, rest)) = costs.split_first() else {
            return 0.0;
        };
        let mut least = f64::INFINITY;
        for &column in free {
            let others: Vec<usize> = free
                .iter()
                .copied()
                .filter(|&other| other != column)
                .collect();
            least = least.min(row[column] + by_trying_all(rest, &others));
        }
        least
    }

    #[test]
    fn no_other_assignment_is_cheaper() {
        let mut random = rand_pcg::Pcg64::seed_from_u64(1);
        for _ in 0..500 {
            let columns = random.random_range(1..=6);
            let rows = random.random_range(0..=columns);
            let costs: Vec<Vec<f64>> = (0..rows)
                .map(|_| {
                    (0..columns)
                        .map(|_| f64::from(random.random_range(0..9)))
                        .collect()
                })
                .collect();
            let chosen = cheapest(rows, columns, |row, column| costs[row][column]);
            assert_eq!(
                chosen
                    .iter()
                    .collect::<std::collections::BTreeSet<_>>()
                    .len(),
                rows
            );
            let total: f64 = chosen
                .iter()
                .zip(&costs)
                .map(|(&column, row)| row[column])
                .sum();
            assert_eq!(
                total,
                by_trying_all(&costs, &(0..columns).collect::<Vec<_>>())
            );
        }
    }
}
