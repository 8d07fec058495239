//! Hands a set cover to an installed MIP solver, as a file in LP format.

use std::fs::{self, File};
use std::io;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::cover::problem::{CoverSolution, SetCover};

/// The solver is asked to stop at this share of the time left, so that it can still write its answer.
const TIME_SHARE: f64 = 0.85;
/// Unequal costs are scaled to this at most, well clear of the solvers' absolute tolerances.
const LARGEST_COST: f64 = 1e6;
/// A printed bound may have been rounded up by this.
const PRINTED_ROUNDING: f64 = 1e-3;

#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum MipSolver {
    Highs,
    Cbc,
}

impl MipSolver {
    pub(crate) fn program(self) -> &'static str {
        match self {
            Self::Highs => "highs",
            Self::Cbc => "cbc",
        }
    }

    /// Finds out before the search, not in the middle of it, that the program is not there.
    pub(crate) fn check_installed(self) -> io::Result<()> {
        Command::new(self.program())
            .arg("--version")
            .stdin(Stdio::null())
            .output()?;
        Ok(())
    }

    pub(crate) fn solve(self, cover: &SetCover, time_left: Duration) -> io::Result<CoverSolution> {
        let started = Instant::now();
        let folder = tempfile::tempdir()?;
        let largest = cover.costs.iter().copied().fold(0.0, f64::max);
        let scale = if cover.costs.iter().all(|&cost| cost == 1.0) {
            1.0
        } else {
            LARGEST_COST / largest
        };
        fs::write(folder.path().join("cover.lp"), lp_model(cover, scale))?;
        fs::write(folder.path().join("options"), "mip_rel_gap = 0\n")?;
        let seconds = format!(
            "{:.3}",
            TIME_SHARE * time_left.saturating_sub(started.elapsed()).as_secs_f64()
        );

        let mut command = Command::new(self.program());
        command
            .args(self.arguments(&seconds))
            .current_dir(folder.path())
            .stdin(Stdio::null())
            .stderr(Stdio::null());
        let mut child = command
            .stdout(File::create(folder.path().join("log"))?)
            .spawn()?;
        while child.try_wait()?.is_none() {
            if started.elapsed() >= time_left {
                child.kill()?;
                child.wait()?;
                return Err(io::Error::other(format!(
                    "{} had no answer when the budget ran out",
                    self.program()
                )));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        let answer = fs::read_to_string(folder.path().join("answer"))
            .map_err(|_| io::Error::other(format!("{} wrote no answer", self.program())))?;
        let log = fs::read_to_string(folder.path().join("log"))?;
        Ok(read_solution(cover, scale, &answer, &log))
    }

    fn arguments(self, seconds: &str) -> Vec<&str> {
        match self {
            Self::Highs => vec![
                "--options_file",
                "options",
                "--time_limit",
                seconds,
                "--solution_file",
                "answer",
                "cover.lp",
            ],
            Self::Cbc => vec![
                "cover.lp", "timeMode", "elapsed", "seconds", seconds, "solve", "solution",
                "answer",
            ],
        }
    }
}

/// The cover in LP format, with one term a line, as some readers limit a line's length.
fn lp_model(cover: &SetCover, scale: f64) -> String {
    let mut text = String::from("Minimize\n cost:\n");
    text.extend(
        cover
            .costs
            .iter()
            .enumerate()
            .map(|(column, cost)| format!(" + {:.12} x{column}\n", cost * scale)),
    );
    text += "Subject To\n";
    for (row, columns) in cover.rows.iter().enumerate() {
        let terms: String = columns
            .iter()
            .map(|column| format!("\n + x{column}"))
            .collect();
        text += &format!(" r{row}:{terms} >= 1\n");
    }
    text += "Binary\n";
    text.extend((0..cover.costs.len()).map(|column| format!(" x{column}\n")));
    text + "End\n"
}

/// Both solvers write `Optimal` at the head of a proven answer, and each column's name before its value.
fn read_solution(cover: &SetCover, scale: f64, answer: &str, log: &str) -> CoverSolution {
    let mut is_chosen = vec![false; cover.costs.len()];
    for line in answer
        .lines()
        .take_while(|line| !line.starts_with("# Dual"))
    {
        let mut words = line
            .split_whitespace()
            .skip_while(|word| !word.starts_with('x'));
        let column = words
            .next()
            .and_then(|name| is_chosen.get_mut(name[1..].parse::<usize>().ok()?));
        if let (Some(column), Some(Ok(value))) = (column, words.next().map(str::parse::<f64>)) {
            *column = value > 0.5;
        }
    }
    let is_cover = cover
        .rows
        .iter()
        .all(|row| row.iter().any(|&column| is_chosen[column as usize]));
    let chosen: Vec<usize> = (0..is_chosen.len())
        .filter(|&column| is_chosen[column])
        .collect();
    let bound = if is_cover
        && answer
            .lines()
            .take(2)
            .any(|line| line.starts_with("Optimal"))
    {
        cover.cost(&chosen)
    } else {
        let bound = log
            .lines()
            .rev()
            .find_map(printed_bound)
            .filter(|bound: &f64| bound.is_finite());
        bound.map_or(0.0, |bound| (bound - PRINTED_ROUNDING) / scale)
    };
    CoverSolution {
        chosen: is_cover.then_some(chosen),
        bound,
    }
}

fn printed_bound(line: &str) -> Option<f64> {
    ["Dual bound", "Lower bound:"]
        .iter()
        .find_map(|label| line.trim().strip_prefix(label)?.trim().parse().ok())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_unfinished_solve_gives_its_printed_bound_and_only_a_true_cover() {
        let cover = SetCover::new(vec![1.0; 3], vec![vec![0, 1], vec![1, 2], vec![0, 2]]);
        let highs = read_solution(
            &cover,
            1.0,
            "Model status\nTime limit reached\nx0 1\nx1 1\nx2 0\n",
            "  Dual bound   1.5\n",
        );
        assert_eq!(
            highs,
            CoverSolution {
                chosen: Some(vec![0, 1]),
                bound: 1.499
            }
        );
        let cbc = read_solution(
            &cover,
            1.0,
            "Stopped on time\n 0 x0 0.5 0\n 1 x1 0.5 0\n 2 x9 1 0\n",
            "Lower bound:  1.500\n",
        );
        assert_eq!(
            cbc,
            CoverSolution {
                chosen: None,
                bound: 1.499
            }
        );
    }
}
