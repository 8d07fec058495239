//! The `oapd` command.

fn main() -> std::process::ExitCode {
    oapd::main()
}
