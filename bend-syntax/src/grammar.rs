//! The parsers that lalrpop generates from the grammars in `grammar/`, and how to run one.

use lalrpop_util::lalrpop_mod;

lalrpop_mod!(#[allow(clippy::all)] pub imp, "/grammar/imp.rs");
lalrpop_mod!(#[allow(clippy::all)] pub fun, "/grammar/fun.rs");

/// Where a parser stopped, and the terminals that it could have taken there.
pub struct Stop {
    /// The index of the token that did not fit, or the number of tokens if they ran out.
    pub at: usize,
    pub expected: Vec<String>,
}

type Spanned<T> = (u32, T, u32);
type Outcome<R, T> = Result<R, lalrpop_util::ParseError<u32, T, &'static str>>;

/// Feeds tokens to a parser.
pub fn run<R, T>(
    tokens: impl Iterator<Item = Spanned<T>>,
    parse: impl FnOnce(&mut dyn Iterator<Item = Spanned<T>>) -> Outcome<R, T>,
) -> Result<R, Stop> {
    use lalrpop_util::ParseError::{UnrecognizedEof, UnrecognizedToken};
    let mut taken = 0;
    let outcome = parse(&mut tokens.inspect(|_| taken += 1));
    outcome.map_err(|error| match error {
        UnrecognizedEof { expected, .. } => Stop { at: taken, expected },
        UnrecognizedToken { expected, .. } => Stop { at: taken - 1, expected },
        _ => Stop { at: taken - 1, expected: Vec::new() },
    })
}

impl Stop {
    /// The terminals, as the grammar spells them.
    pub fn terminals(&self) -> impl Iterator<Item = &str> {
        self.expected.iter().map(|terminal| terminal.trim_matches('"'))
    }

    pub fn expects(&self, terminal: &str) -> bool {
        self.terminals().any(|expected| expected == terminal)
    }
}
