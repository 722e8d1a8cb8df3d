//! Indented WGSL text.

use std::fmt::{Arguments, Write};

#[derive(Default)]
pub struct Writer {
    pub text: String,
    /// Whether `usual` may be false on the path being written.
    pub guarded: bool,
    depth: usize,
    names: u32,
}

impl Writer {
    pub fn line(&mut self, line: Arguments) {
        let _ = writeln!(self.text, "{:indent$}{line}", "", indent = self.depth * 4);
    }

    /// Writes `head { ... }`.
    pub fn block(&mut self, head: Arguments, body: impl FnOnce(&mut Writer)) {
        self.line(format_args!("{head} {{"));
        self.depth += 1;
        body(self);
        self.depth -= 1;
        self.line(format_args!("}}"));
    }

    /// Writes a comment, which stays one line of ASCII whatever `text` holds.
    pub fn comment(&mut self, text: &str) {
        self.line(format_args!("// {}", text.escape_default().take(200).collect::<String>()));
    }

    /// Unless the condition holds, the state being written has no effect but to halt the lane.
    pub fn guard(&mut self, condition: Arguments) {
        self.line(format_args!("usual &= {condition};"));
        self.guarded = true;
    }

    pub fn fresh_name(&mut self) -> String {
        self.names += 1;
        format!("v{}", self.names)
    }
}

pub fn list(items: impl IntoIterator<Item = String>) -> String {
    items.into_iter().collect::<Vec<_>>().join(", ")
}
