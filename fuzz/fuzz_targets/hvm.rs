//! HVM2's text: a `.hvm` file, or else the net of an `hvm` definition.

#![no_main]

use bend_fuzz::{compile_book, compile_text, on_compiler_stack};

libfuzzer_sys::fuzz_target!(|text: &str| on_compiler_stack(|| {
    if text.contains("@main") {
        compile_book(text);
    } else {
        compile_text(&format!("main = (net 1)\nhvm net:\n  {text}"));
    }
}));
