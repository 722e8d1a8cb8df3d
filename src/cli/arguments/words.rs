//! Reads the command line, in which some words that look like flags are the program's own.

use std::ffi::OsString;
use std::fmt::Display;
use std::io;

use bend_syntax::Diagnostic;
use clap::{CommandFactory, Parser};

use super::{Cli, Command, Run};
use crate::cli::bundle::Bundle;

impl Cli {
    /// Parses the process's arguments, or exits with status 2.
    pub fn read() -> Cli {
        // No flag starts with a digit, so that is a negative number in some radix.
        let is_no_flag = |word: &OsString| matches!(word.as_encoded_bytes(), [b'-', b'0'..=b'9', ..]);
        let mut words: Vec<OsString> = std::env::args_os().collect();
        words.iter_mut().filter(|word| is_no_flag(word) || is_shielded(word.as_encoded_bytes())).for_each(shield);
        let refusal = match Cli::try_parse_from(&words) {
            Ok(cli) => return cli,
            Err(refusal) => refusal,
        };
        for at in 1..words.len() {
            let is_unknown = |error: clap::Error| error.kind() == clap::error::ErrorKind::UnknownArgument;
            if words[at].as_encoded_bytes().starts_with(b"-")
                && Cli::try_parse_from(&words[..=at]).is_err_and(is_unknown)
            {
                match Cli::try_parse_from(&words[..at]).map(|cli| cli.command) {
                    Ok(Command::RunCpu(_) | Command::RunGpu(_) | Command::RunRs(_)) => shield(&mut words[at]),
                    _ => refusal.exit(),
                }
            }
        }
        let mut cli = Cli::parse_from(words);
        cli.global.unknown_flag = Some(refusal);
        cli
    }

    /// The command that a built executable carries, with all of the process's arguments as the program's words.
    pub fn of_bundle(bundle: io::Result<Bundle>) -> Result<Cli, Diagnostic> {
        let unreadable =
            |cause: &dyn Display| Diagnostic::error(format!("cannot read the program in this executable: {cause}"));
        let bundle = bundle.map_err(|cause| unreadable(&cause))?;
        let mut words: Vec<OsString> = std::env::args_os().skip(1).collect();
        if let Some(word) = words.iter().find(|word| word.to_str().is_none()) {
            return Err(Diagnostic::error(format!("the argument `{}` is not UTF-8", word.display())));
        }
        words.iter_mut().filter(|word| is_shielded(word.as_encoded_bytes())).for_each(shield);
        let command = ["bend".into()].into_iter().chain(bundle.command.iter().map(OsString::from));
        let mut cli = Cli::try_parse_from(command.chain(words)).map_err(|error| unreadable(&error.kind()))?;
        cli.global.bundle = Some(bundle);
        Ok(cli)
    }

    /// Refuses a command line that only proves wrong after parsing.
    pub fn refuse(message: &str) -> ! {
        Cli::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
    }
}

/// A space in front keeps clap from reading a word as a flag.
fn shield(word: &mut OsString) {
    *word = [" ".into(), std::mem::take(word)].into_iter().collect();
}

fn is_shielded(word: &[u8]) -> bool {
    word.starts_with(b" ") && word.trim_ascii_start().starts_with(b"-")
}

impl Run {
    /// The arguments, as they were typed.
    pub fn words(&self) -> Vec<String> {
        self.arguments.iter().map(|word| word[usize::from(is_shielded(word.as_bytes()))..].to_owned()).collect()
    }
}
