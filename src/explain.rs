//! The wording of what goes wrong as a program runs, with its place in the source.

use bend_compile::{Sites, readback};
use bend_desugar::core::{self, DefId, Origin};
use bend_desugar::{Level, Warning, Warnings};
use bend_syntax::{Diagnostic, Span, range_of, with_article};
use hvm_net::num::{Digits, ScalarType};
use hvm_net::reducer::{Fault, Misuse};

use crate::size::show_size;

/// The most calls of the prelude that a message points at.
const MOST_CALLS: usize = 4;

/// The prelude's `Internal/Dict/MISSING`.
const MISSING_KEY: i128 = -0x4E_6F20_7375_6368;

pub struct Explainer<'a> {
    pub sites: &'a Sites,
    /// `None` for a `.hvm` file.
    pub source: Option<&'a core::Program>,
}

/// Where something happened: in which function of the source, and at which expression.
struct Place<'a> {
    source: &'a core::Program,
    function: DefId,
    span: Span,
}

impl<'a> Explainer<'a> {
    pub fn fault(&self, fault: &Fault) -> Diagnostic {
        match *fault {
            Fault::DivisionByZero { site } => {
                let trap =
                    self.place(site).and_then(|at| at.source.traps.iter().find(|trap| trap.span() == Some(at.span)));
                trap.cloned()
                    .unwrap_or_else(|| self.placed(Diagnostic::error("division by zero"), site, "the divisor is 0"))
            }
            Fault::Misuse { site, misuse } => self.misuse(misuse, site),
            Fault::OutOfMemory { limit_bytes } => Diagnostic::error(format!(
                "out of memory: the run needs more than {}",
                show_size(limit_bytes)
            ))
            .with_note(
                "a recursion that never reaches its base case ends this way, as does an array that is too large",
            ),
            Fault::Interrupted | Fault::Backend(_) => Diagnostic::error(fault.to_string()),
        }
    }

    fn misuse(&self, misuse: Misuse, site: u32) -> Diagnostic {
        let error = |label: &str| self.placed(Diagnostic::error(misuse.to_string()), site, label);
        match misuse {
            Misuse::Signs(left, right) => error(&format!(
                "this has {} and {}",
                with_article(left),
                with_article(right)
            ))
            .with_hint(format!("convert one of them, with `{}(x)` or `{}(x)`", left.name(), right.name())),
            Misuse::Literal(digits, ty) => {
                let error = error(&format!("the literal meets {}", with_article(ty))).with_note(range_of(ty));
                match roomier_type(digits, ty) {
                    Some(ty) => error.with_hint(format!("give it a suffix: `{digits}{}`", ty.name())),
                    None => error,
                }
            }
            Misuse::Index { index: MISSING_KEY, .. } => self
                .placed(Diagnostic::error("a key is missing from a dictionary"), site, "this needs the key")
                .with_hint("`Dict/get` and `Dict/update` allow for a missing key"),
            Misuse::Index { length: 0, .. } => error("the array is empty"),
            Misuse::Index { length, .. } => error(&format!("the index must be from 0 to {}", length - 1)),
            Misuse::Length(_) => error(&format!("a length is from 0 to {}", u32::MAX)),
            Misuse::NotAnArray => error("this needs an array").with_hint("`Array/from_list` makes an array of a list"),
            Misuse::NotAnInteger => error("this needs an integer").with_hint("`u32(x)` makes an integer of a float"),
            Misuse::NotANet => error("this cannot take an array or a wide number")
                .with_note("an array is read with `a[i]`, and `Array/to_list` gives a list that can be matched"),
        }
    }

    pub fn warning(&self, warning: &readback::Warning) -> Diagnostic {
        match warning {
            &readback::Warning::Unreachable { site } => match self.place(site).filter(Place::is_map_lookup) {
                Some(place) => {
                    let message =
                        named(Warning::MissingValue, "the result holds a `*` that came from a missing map key");
                    place.with_own_calls(message).with_hint("`Map/get_or` and `Map/get_check` allow for a missing key")
                }
                None => {
                    let message = named(Warning::MissingValue, "the result holds a `*` that came from `unreachable()`");
                    self.placed(message, site, "this ran")
                }
            },
            &readback::Warning::NotANumber { site } => {
                let message = "the result holds a `*` that came from a misuse of data or a function as a number";
                self.placed(named(Warning::WrongValue, message), site, "this needs a number").with_note(
                    "operators work on numbers alone: see `List/concat`, `String/concat` and `String/equals`",
                )
            }
            readback::Warning::Stuck => {
                named(Warning::WrongValue, "part of the result is stuck, and shown as far as it reduced")
                    .with_note("a value may have been used as something that it is not, as when two lists are added")
            }
            readback::Warning::Endless { function } => {
                run_warning(format!("`{function}` never ends, so it is shown by name"))
            }
            readback::Warning::Fault(fault) => {
                let cause = self.fault(fault);
                Diagnostic { labels: cause.labels, ..run_warning("functions in the result are shown by name") }
                    .with_note(format!("reducing their bodies failed: {}", cause.message))
            }
        }
    }

    /// The action of this step of [`bend_desugar::io_steps`] ended in a plain value.
    pub fn cut_short(&self, step: u32) -> Diagnostic {
        let warning = named(Warning::LostAction, "the IO program stopped early, as an action ended in a plain value")
            .with_hint("end each `with IO` block with an action, such as `return wrap(value)`");
        let place = self.source.and_then(|source| bend_desugar::io_steps(source).get(step as usize).copied());
        place.into_iter().fold(warning, |warning, span| warning.with_label(span, "the steps after this one never ran"))
    }

    pub fn wrote_no_bytes(&self) -> Diagnostic {
        let warning = named(Warning::WrongValue, "some output was not written, as it was not text or bytes")
            .with_hint("`IO/print` takes a string, such as `u24/to_string(n)`, and `IO/FS/write` a list of bytes");
        let Some(source) = self.source else { return warning };
        let writers = (0..).map(DefId).zip(&source.defs).filter(|(_, def)| {
            def.origin == Origin::Prelude && ["IO/print", "IO/eprint", "IO/FS/write"].contains(&def.name.as_str())
        });
        let mut calls: Vec<Span> =
            writers.flat_map(|(writer, _)| bend_desugar::calls_leading_to(writer, source)).collect();
        calls.sort();
        with_calls(warning, &calls)
    }

    /// The function of the source that a site is in.
    pub fn function_at(&self, site: u32) -> Option<&'a core::Def> {
        self.place(site).map(|place| place.def())
    }

    fn place(&self, site: u32) -> Option<Place<'a>> {
        let (site, source) = self.sites.get(site).zip(self.source)?;
        let outwards = std::iter::successors(Some(site.def), |&def| source.def(def).parent);
        Some(Place { source, function: outwards.last()?, span: site.span })
    }

    fn placed(&self, mut message: Diagnostic, site: u32, label: &str) -> Diagnostic {
        let Some(place) = self.place(site) else { return message };
        if place.def().prelude_name().is_some_and(core::is_internal) {
            // The prelude's workings would mean nothing to the user.
            return place.with_own_calls(message);
        }
        message.message += &format!(" in `{}`", place.def().name);
        place.with_own_calls(message).with_label(place.span, label)
    }
}

impl<'a> Place<'a> {
    fn def(&self) -> &'a core::Def {
        self.source.def(self.function)
    }

    fn is_map_lookup(&self) -> bool {
        self.def().origin == Origin::Prelude && self.def().name.starts_with("Map/")
    }

    /// A run keeps no trace of its calls, so a place in the prelude is traced back through the program's text.
    fn with_own_calls(&self, message: Diagnostic) -> Diagnostic {
        if self.def().origin != Origin::Prelude {
            return message;
        }
        with_calls(message, &bend_desugar::calls_leading_to(self.function, self.source))
    }
}

/// The least type that holds a literal, and that mixes with the type which did not.
fn roomier_type(digits: Digits, met: ScalarType) -> Option<ScalarType> {
    let is_float = matches!(digits, Digits::Float { .. });
    let suits = |ty: &ScalarType| ty.width() > met.width() && ty.is_float() == is_float;
    let holds = ScalarType::ALL.into_iter().filter(suits).filter(|&ty| digits.value_as(ty).is_some());
    holds.min_by_key(|ty| (ty.is_signed() != met.is_signed(), ty.width()))
}

fn with_calls(message: Diagnostic, calls: &[Span]) -> Diagnostic {
    let label = if calls.len() == 1 { "in this call" } else { "perhaps in this call" };
    let message = calls.iter().take(MOST_CALLS).fold(message, |message, &span| message.with_label(span, label));
    match calls.len().saturating_sub(MOST_CALLS) {
        0 => message,
        more => message.with_note(format!("other calls that could lead there: {more}")),
    }
}

fn named(warning: Warning, message: &str) -> Diagnostic {
    Diagnostic::warning(warning.name(), message)
}

/// A warning that no flag sets the level of.
pub fn run_warning(message: impl Into<String>) -> Diagnostic {
    Diagnostic { kind: None, ..Diagnostic::warning("", message) }
}

/// A run's warnings at their levels, less those that say again what the compiler has `said` of a place.
pub fn at_levels(warnings: Vec<Diagnostic>, levels: &Warnings, said: &[Diagnostic]) -> Vec<Diagnostic> {
    let overlaps = |a: Span, b: Span| a.file == b.file && a.start <= b.end && b.start <= a.end;
    let is_known = |warning: &Diagnostic| {
        let mut places = said.iter().filter_map(Diagnostic::span);
        places.any(|place| warning.labels.iter().any(|label| overlaps(label.span, place)))
    };
    let at_level = |warning: Diagnostic| match Warning::ALL.iter().find(|kind| Some(kind.name()) == warning.kind) {
        Some(&kind) if levels.level(kind) == Level::Warn && is_known(&warning) => None,
        Some(&kind) => levels.at_level(kind, warning),
        None => Some(warning),
    };
    warnings.into_iter().filter_map(at_level).collect()
}
