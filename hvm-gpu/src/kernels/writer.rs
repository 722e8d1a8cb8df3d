//! Indented lines of WGSL, with a running price.

use std::fmt::{Display, Write};

/// What code costs to compile and to run, roughly in integer operations.
pub mod price {
    pub const ARITHMETIC: u32 = 1;
    pub const FLOAT: u32 = 3;
    pub const DIVISION: u32 = 12;
    pub const MEMORY: u32 = 8;
    /// Exact arithmetic on floats in integers, and each of their other functions.
    pub const FUNCTION: u32 = 60;
}

#[derive(Default)]
pub struct Writer {
    pub text: String,
    depth: usize,
    pub price: u32,
}

impl Writer {
    pub fn line(&mut self, line: impl Display) {
        let _ = writeln!(self.text, "{:indent$}{line}", "", indent = 4 * self.depth);
    }

    /// Starts a block.
    pub fn open(&mut self, head: impl Display) {
        self.line(format!("{head} {{").trim_start());
        self.depth += 1;
    }

    pub fn close(&mut self) {
        self.depth -= 1;
        self.line("}");
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn close_to(&mut self, depth: usize) {
        (depth..self.depth).for_each(|_| self.close());
    }

    pub fn append(&mut self, text: &str) {
        text.lines().for_each(|line| self.line(line));
    }

    /// A comment. The text may be a user's, so only what cannot end the line is kept.
    pub fn comment(&mut self, text: &str) {
        let plain = |letter: char| if letter.is_ascii_graphic() || letter == ' ' { letter } else { '?' };
        self.line(format_args!("// {}", text.chars().take(100).map(plain).collect::<String>()));
    }
}
