//! The `bend` command. Its code is in the library, whose private modules it shares with the Rust API.

fn main() -> std::process::ExitCode {
    bend::command_line()
}
