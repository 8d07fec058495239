//! Progress on standard error: one line that is rewritten on a terminal, or else a new line every second.

use std::io::{self, Stderr, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

const TERMINAL_INTERVAL: Duration = Duration::from_millis(100);
const LOG_INTERVAL: Duration = Duration::from_secs(1);

enum Output<Log> {
    Terminal(ProgressBar),
    Log(Log),
}

/// Times count from the start of the work. Dropping it clears the line from a terminal.
pub(super) struct ProgressLine<Log = Stderr> {
    output: Output<Log>,
    shown_at: Option<Duration>,
}

impl ProgressLine {
    pub(super) fn on_stderr() -> Self {
        let bar = ProgressBar::no_length();
        if bar.is_hidden() {
            return Self::on_log(io::stderr());
        }
        let style = ProgressStyle::with_template("{msg}").expect("the template is valid");
        let bar = bar.with_style(style).with_finish(ProgressFinish::AndClear);
        Self {
            output: Output::Terminal(bar),
            shown_at: None,
        }
    }
}

impl<Log: Write> ProgressLine<Log> {
    pub(super) fn on_log(log: Log) -> Self {
        Self {
            output: Output::Log(log),
            shown_at: None,
        }
    }

    pub(super) fn is_terminal(&self) -> bool {
        matches!(self.output, Output::Terminal(_))
    }

    /// The least time between two lines.
    pub(super) fn interval(&self) -> Duration {
        if self.is_terminal() {
            TERMINAL_INTERVAL
        } else {
            LOG_INTERVAL
        }
    }

    /// Whether it is time for a line, if the first is due at `first`.
    pub(super) fn is_due(&self, elapsed: Duration, first: Duration) -> bool {
        elapsed
            >= self
                .shown_at
                .map_or(first, |shown_at| shown_at + self.interval())
    }

    pub(super) fn show(&mut self, elapsed: Duration, line: String) {
        self.shown_at = Some(elapsed);
        match &mut self.output {
            Output::Terminal(bar) => bar.set_message(line),
            // The work goes on even if nobody reads the log.
            Output::Log(log) => _ = writeln!(log, "{line}"),
        }
    }
}
