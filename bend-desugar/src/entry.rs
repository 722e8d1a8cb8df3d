//! Finds the entry point, and applies it to the program's arguments.
//!
//! ```text
//! bend run sum.bend 3 '[1, 2]'        main__args = (main 3 [1, 2])
//! ```

use bend_syntax::{FileId, SourceMap, Span, nearest_name, parse_fun_term};

use crate::calls::{for_each_call, reached_from};
use crate::core::{Def, DefId, Global};
use crate::globals::{Globals, Source};
use crate::lower;
use crate::modules::MAIN;
use crate::problem::{Problem, Report};

/// Whether the program takes its arguments as words, through `IO/args`, and not as terms.
pub fn reads_words(main: DefId, globals: &Globals, defs: &[Def]) -> bool {
    reached_from([main], defs)[globals.builtin_def("IO/args").index()]
}

/// Any function that the main file can name may be `chosen`. A `main` is the file's own, and nothing calls it.
pub fn find(file: FileId, chosen: Option<&str>, globals: &Globals, defs: &[Def], report: &mut Report) -> Option<DefId> {
    let own = &globals.scopes[MAIN].own.values;
    let function = |global| if let Some(Global::Def(def)) = global { Some(def) } else { None };
    let found = match chosen {
        Some(name) => function(globals.find_value(MAIN, name)),
        None => match ["main", "Main"].map(|name| function(own.get(name).copied())) {
            [Some(lower), Some(upper)] => {
                report.add(defs[lower.index()].span, Problem::TwoMains { other: defs[upper.index()].span });
                Some(lower)
            }
            [lower, upper] => lower.or(upper).inspect(|&main| check_main(main, globals, defs, report)),
        },
    };
    if found.is_none() {
        let name = chosen.unwrap_or("main");
        let nearest = nearest_name(name, own.keys().map(String::as_str)).map(str::to_owned);
        report.add(Span::new(file, 0, 0), Problem::MissingMain { name: name.to_owned(), nearest });
    }
    found
}

fn check_main(main: DefId, globals: &Globals, defs: &[Def], report: &mut Report) {
    let decl = &globals.decls[main.index()];
    if let Source::Function(function) = decl.source
        && let Some(second) = function.equations.get(1)
    {
        report.add(second.span, Problem::MainHasEquations { name: decl.name.clone() });
    }
    for def in defs {
        for_each_call(def, &mut |callee, span| {
            if callee == main {
                report.add(span, Problem::MainIsCalled { name: decl.name.clone() });
            }
        });
    }
}

/// The definition to run: `main` itself, where there are no arguments.
pub fn apply(
    main: DefId,
    args: &[String],
    sources: &mut SourceMap,
    globals: &Globals,
    defs: &mut Vec<Def>,
    report: &mut Report,
) -> DefId {
    if args.is_empty() {
        return main;
    }
    let files: Vec<FileId> =
        args.iter().zip(1..).map(|(text, number)| sources.add_text(format!("<argument {number}>"), text)).collect();
    let parse = |&file| parse_fun_term(sources, file).map_err(|errors| report.extend(errors)).ok();
    let terms: Vec<_> = files.iter().filter_map(parse).collect();
    let entry = lower::lower_entry_call(main, &terms, globals, defs, report);
    let hint = "an argument is a term, so text needs quotes that get past the shell, as in `'\"notes.txt\"'`; \
                a program that uses `IO/args` takes plain words";
    files.into_iter().for_each(|file| report.add_hint(file, hint));
    entry
}
