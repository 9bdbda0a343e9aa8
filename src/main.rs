//! The `husimi` command.

fn main() -> std::process::ExitCode {
    husimi::command_line()
}
