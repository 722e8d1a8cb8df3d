//! Text in the Imp syntax: a whole file, or else the body of `main`.

#![no_main]

use bend_fuzz::{compile_text, on_compiler_stack};

libfuzzer_sys::fuzz_target!(|text: &str| on_compiler_stack(|| {
    if text.contains("def main") {
        compile_text(text);
    } else {
        compile_text(&format!("def main(a, b):\n  {}", text.replace('\n', "\n  ")));
    }
}));
