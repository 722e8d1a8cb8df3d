//! Any bytes: as a saved file, and as a line typed into the REPL.

#![no_main]

use bend_fuzz::{compile_file, on_compiler_stack, passes};
use bend_syntax::SourceMap;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| on_compiler_stack(|| {
    let mut sources = SourceMap::new();
    match sources.add_bytes("main.bend", bytes) {
        Ok(file) => {
            bend_syntax::is_incomplete(sources.text(file));
            for parse in [bend_syntax::parse_imp_expr, bend_syntax::parse_fun_term] {
                if let Err(errors) = parse(&sources, file) {
                    assert!(!passes(&sources, &errors));
                }
            }
            compile_file(sources, file);
        }
        Err(error) => assert!(!passes(&sources, &[error])),
    }
}));
