//! Runs the code in the documents, so that they stay true.
//!
//! A `python` block is saved under the name in its first line, and a `c` block is built as a library named after its
//! first function. In a `console` block, each `$` line is given to the shell, and must print the lines after it.

use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use crate::support::{Scratch, finish, in_repository};

#[test]
fn the_tutorial() {
    follow("docs/tutorial.md");
}

#[test]
fn the_command_line() {
    follow("docs/cli.md");
}

#[test]
fn executables() {
    follow("docs/executables.md");
}

#[test]
fn the_formatter() {
    follow("docs/formatter.md");
}

#[test]
fn dynamic_libraries() {
    follow("docs/dynamic-libraries.md");
}

#[test]
fn every_warning_is_documented() {
    let text = fs::read_to_string(in_repository("docs/cli.md")).unwrap();
    for warning in bend_desugar::Warning::ALL {
        assert!(text.contains(&format!("| `{}` |", warning.name())), "{warning:?}");
    }
}

fn follow(document: &str) {
    let text = fs::read_to_string(in_repository(document)).unwrap();
    let scratch = Scratch::new();
    let mut commands = 0;
    for (language, code) in text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n')) {
        match language {
            "python" => scratch.write(code.lines().next().unwrap().strip_prefix("# ").unwrap(), code),
            "c" => {
                let name = code.split_once("BEND_FUNCTION(").unwrap().1.split_once(')').unwrap().0;
                scratch.write("library.c", code);
                scratch.build_library(&scratch.path("library.c"), &format!("lib{name}.so"));
            }
            "console" => {
                for (command, output) in code.split("$ ").filter_map(|exchange| exchange.split_once('\n')) {
                    assert_eq!(shell(&scratch, command), output, "{command}");
                    commands += 1;
                }
            }
            _ => {}
        }
    }
    assert!(commands > 0);
}

fn shell(scratch: &Scratch, command: &str) -> String {
    let binaries = Path::new(env!("CARGO_BIN_EXE_bend")).parent().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", command]).env("PATH", format!("{}:{}", binaries.display(), env::var("PATH").unwrap()));
    shell.current_dir(scratch.path("")).stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    finish(shell.spawn().unwrap(), b"").output()
}
