//! Turns a result into the text of a term.
//!
//! 1. `gather` moves the result out of the heap into a `graph`. It evaluates constants, and applies each fused
//!    function to a fresh variable, so that fused and classic results become one kind of net.
//! 2. `polarity` finds which way values flow, as one CON can be a lambda, a call, a pair or the opening of one.
//! 3. `print` walks the graph, and `layout` breaks the text into lines if asked to.
//!
//! Nothing here recurses, so a result may be of any depth.

mod endless;
mod gather;
mod graph;
mod layout;
mod polarity;
mod print;

use hvm_net::host::Host;
use hvm_net::port::Port;
use hvm_net::reducer::Fault;

use crate::Vocabulary;

#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Shows each copy of a variable as `let {a b} = x`.
    pub linear: bool,
    /// Breaks long terms into indented lines.
    pub pretty: bool,
}

#[derive(Clone, Debug)]
pub struct Readback {
    pub text: String,
    /// Each at most once.
    pub warnings: Vec<Warning>,
}

/// Something about a result that its text does not say. Sites are numbers in [`Sites`](crate::Sites), or 0.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Warning {
    /// A `*` came from `unreachable()`, as that of a missing map key does.
    Unreachable { site: u32 },
    /// A `*` came from arithmetic or a switch on data or a function.
    NotANumber { site: u32 },
    /// Part of the result is no term, such as a variable that depends on itself. It is shown as `*`.
    Stuck,
    /// A function or a constant is shown by name, because it unfolds for ever.
    Endless { function: String },
    /// Evaluating the bodies of functions failed, so they are shown by name. The heap holds nothing of use.
    Fault(Fault),
}

/// Gives up `result` for its text.
pub fn read(host: &mut Host, result: Port, vocabulary: &Vocabulary, options: Options) -> Result<Readback, Fault> {
    let program = host.reducer.program().clone();
    let (mut graph, mut warnings) = gather::gather(host, result, vocabulary)?;
    polarity::infer(&mut graph);
    let printed = print::print(&graph, &program, vocabulary, options);
    warnings.extend(printed.warnings);
    Ok(Readback { text: if options.pretty { layout::break_lines(&printed.text) } else { printed.text }, warnings })
}
