//! `and`, `or` and `not`. Each is an operator, unless the file has it as a name.
//!
//! A file is first read with all three as operators. A word that turns up where no operator can stand is a name, and
//! the file is then read again.

use super::Tok;

/// The words that a file may keep as names.
pub const LOGIC_WORDS: [&str; 3] = ["and", "or", "not"];

/// For each of [`LOGIC_WORDS`], whether it is a name.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct LogicNames([bool; 3]);

impl LogicNames {
    /// Takes note of any name.
    pub fn add(&mut self, name: &str) {
        LOGIC_WORDS.iter().zip(&mut self.0).for_each(|(&word, is_name)| *is_name |= word == name);
    }

    pub fn operator(self, word: &str) -> Option<Tok> {
        let at = LOGIC_WORDS.iter().position(|&known| known == word).filter(|&at| !self.0[at])?;
        Some([Tok::And, Tok::Or, Tok::Not][at])
    }
}
