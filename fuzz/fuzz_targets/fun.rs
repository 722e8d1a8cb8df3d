//! Text in the Fun syntax: a whole file, or else the body of `main` and any items after it.

#![no_main]

use bend_fuzz::{compile_text, on_compiler_stack};

libfuzzer_sys::fuzz_target!(|text: &str| on_compiler_stack(|| {
    if text.contains("main =") {
        compile_text(text);
    } else {
        compile_text(&format!("main a b = {text}"));
    }
}));
