//! The command line: one file a subcommand.

use std::process::ExitCode;

use clap::Parser;

#[derive(Parser)]
#[command(version, about)]
struct Arguments {}

/// The binary's entry point; not part of the library's interface.
pub fn main() -> ExitCode {
    Arguments::parse();
    ExitCode::SUCCESS
}
