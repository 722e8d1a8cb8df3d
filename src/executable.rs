//! A compiled program, and the wording of what goes wrong as it runs.

use std::sync::Arc;

use bend_compile::readback::Warning;
use bend_compile::{Compiled, Sites, Vocabulary};
use bend_desugar::core::{self, Origin};
use bend_syntax::{Diagnostic, Span};
use hvm_net::host::Host;
use hvm_net::reducer::Fault;
use hvm_net::rules::Program;
use hvm_net::text::Book;

use crate::backend::Backend;
use crate::size::show_size;
use crate::transfer::Transfer;

pub struct Executable {
    pub program: Arc<Program>,
    pub vocabulary: Vocabulary,
    sites: Sites,
}

/// Where something happened: in which function of the source, and at which expression.
struct Place<'a> {
    function: &'a core::Def,
    span: Span,
}

impl Executable {
    pub fn new(source: &core::Program, compiled: Compiled) -> Executable {
        let vocabulary = Vocabulary::new(&compiled.program, Some((source, &compiled)));
        Executable { program: compiled.program, vocabulary, sites: compiled.sites }
    }

    /// The book must be well formed, and have a net called `main`.
    pub fn of_book(book: &Book) -> Executable {
        let program = Arc::new(hvm_net::assemble::book(book, "main"));
        Executable { vocabulary: Vocabulary::new(&program, None), program, sites: Sites::default() }
    }

    pub fn transfer<'a>(&'a self, backend: &'a mut Backend) -> Transfer<'a> {
        Transfer {
            memory_bytes: backend.memory_bytes,
            vocabulary: &self.vocabulary,
            host: Host::new(backend.reducer()),
        }
    }

    /// `source` is what this was compiled from, if it was Bend.
    pub fn explain_fault(&self, fault: &Fault, source: Option<&core::Program>) -> Diagnostic {
        match *fault {
            Fault::DivisionByZero { site } => {
                let place = self.place(site, source);
                let span = place.as_ref().map(|place| place.span);
                let trap = source.and_then(|source| source.traps.iter().find(|trap| trap.span() == span));
                trap.cloned()
                    .unwrap_or_else(|| placed(Diagnostic::error("division by zero"), place, "the divisor is 0"))
            }
            Fault::OutOfMemory { limit_bytes } => {
                Diagnostic::error(format!("out of memory: the run needs more than {}", show_size(limit_bytes)))
                    .with_note("a recursion that never reaches its base case ends this way")
            }
            Fault::Interrupted | Fault::Backend(_) => Diagnostic::error(fault.to_string()),
        }
    }

    pub fn explain_warning(&self, warning: &Warning, source: Option<&core::Program>) -> Diagnostic {
        match warning {
            &Warning::Unreachable { site } => {
                let place = self.place(site, source);
                let in_prelude = place.as_ref().filter(|place| place.function.origin == Origin::Prelude);
                match in_prelude.map(|place| place.function.name.as_str()) {
                    Some(name) if name.starts_with("Map/") => {
                        run_warning("the result holds a `*` that came from a missing map key")
                            .with_hint("`Map/contains` and `Map/get_check` tell whether a key is there")
                    }
                    _ => {
                        placed(run_warning("the result holds a `*` that came from `unreachable()`"), place, "this ran")
                    }
                }
            }
            &Warning::NotANumber { site } => placed(
                run_warning("the result holds a `*` that came from a misuse of data or a function as a number"),
                self.place(site, source),
                "this needs a number",
            )
            .with_note("operators work on numbers alone: see `List/concat`, `String/concat` and `String/equals`"),
            Warning::Stuck => run_warning("part of the result is stuck, and shown as far as it reduced")
                .with_note("a value may have been used as something that it is not, as when two lists are added"),
            Warning::Endless { function } => run_warning(format!("`{function}` never ends, so it is shown by name")),
            Warning::Fault(fault) => {
                let cause = self.explain_fault(fault, source);
                Diagnostic { labels: cause.labels, ..run_warning("functions in the result are shown by name") }
                    .with_note(format!("reducing their bodies failed: {}", cause.message))
            }
        }
    }

    /// The function of the source that a site is in.
    pub fn function_at<'a>(&self, site: u32, source: Option<&'a core::Program>) -> Option<&'a core::Def> {
        self.place(site, source).map(|place| place.function)
    }

    fn place<'a>(&self, site: u32, source: Option<&'a core::Program>) -> Option<Place<'a>> {
        let (site, source) = self.sites.get(site).zip(source)?;
        let outwards = std::iter::successors(Some(source.def(site.def)), |def| def.parent.map(|id| source.def(id)));
        Some(Place { function: outwards.last()?, span: site.span })
    }
}

/// The action of this step of [`bend_desugar::io_steps`] ended in a plain value.
pub fn cut_short(step: u32, source: &core::Program) -> Diagnostic {
    let warning = run_warning("the IO program stopped early, as an action ended in a plain value")
        .with_hint("end each `with IO` block with an action, such as `return wrap(value)`");
    let place = bend_desugar::io_steps(source).get(step as usize).copied();
    place.into_iter().fold(warning, |warning, span| warning.with_label(span, "the steps after this one never ran"))
}

/// A warning about a run. It has no kind, as no flag sets its level.
pub fn run_warning(message: impl Into<String>) -> Diagnostic {
    Diagnostic { kind: None, ..Diagnostic::warning("", message) }
}

fn placed(mut diagnostic: Diagnostic, place: Option<Place>, label: &str) -> Diagnostic {
    let Some(Place { function, span }) = place else { return diagnostic };
    diagnostic.message += &format!(" in `{}`", function.name);
    diagnostic.with_label(span, label)
}
