//! The demo in a terminal: a live chart, or plain lines when the output is not a terminal.

use std::collections::VecDeque;
use std::io::{self, IsTerminal, Write};

use serde_json::Value;

/// With the text around it, the chart fits 80 by 24.
pub(super) const COLUMNS: usize = 78;

const NEWS_LINES: usize = 3;
const DRAWS_PER_PLAIN_SUMMARY: usize = 4;

/// What both demos show: a heading, a chart, a summary and the latest news.
pub(super) struct Screen {
    heading: String,
    pub news: VecDeque<String>,
    draws: usize,
}

impl Screen {
    pub(super) fn new(heading: String) -> Self {
        Self {
            heading,
            news: VecDeque::new(),
            draws: 0,
        }
    }

    pub(super) fn show(&mut self, chart: &str, summary: &str) -> io::Result<()> {
        let mut output = io::stdout().lock();
        let first = self.draws == 0;
        self.draws += 1;
        if output.is_terminal() {
            self.news
                .drain(..self.news.len().saturating_sub(NEWS_LINES));
            let news: String = self
                .news
                .iter()
                .map(|line| format!("{line:.COLUMNS$}\n"))
                .collect();
            let page = format!("{}{chart}\n{summary}\n{news}", self.heading);
            // Writing over the last page, line by line, does not flicker as clearing it would.
            write!(
                output,
                "{}\x1b[H{}\x1b[J",
                if first { "\x1b[2J" } else { "" },
                page.replace('\n', "\x1b[K\n")
            )?;
            return output.flush();
        }
        if first {
            output.write_all(self.heading.as_bytes())?;
        }
        for line in self.news.drain(..) {
            writeln!(output, "{}", line.trim_end())?;
        }
        if self.draws.is_multiple_of(DRAWS_PER_PLAIN_SUMMARY) {
            writeln!(output, "{summary}")?;
        }
        Ok(())
    }
}

/// The index of the cell that lies this share of the way along a row or a column.
pub(super) fn cell(share: f64, cells: usize) -> usize {
    ((share * cells as f64) as usize).min(cells - 1)
}

/// A message's text field. Anyone can publish here, so their text must not reach the terminal as control codes.
pub(super) fn printable(message: &Value, name: &str) -> String {
    message[name]
        .as_str()
        .unwrap_or_default()
        .replace(char::is_control, " ")
}
