//! What the command line may choose about loading a program.

use std::path::PathBuf;

use bend_syntax::{Diagnostic, Severity};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The definition to run, in place of `main` or `Main`.
    pub entry: Option<String>,
    /// Fun terms that the entry point is applied to, unless it reaches `IO/args`.
    pub args: Vec<String>,
    /// Where imports start. By default it is taken from the main file's name, which is only right if that is UTF-8.
    pub folder: Option<PathBuf>,
    /// Whether a host may hand the program arrays that its source does not speak of.
    pub takes_arrays: bool,
    pub warnings: Warnings,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Allow,
    Warn,
    Deny,
}

macro_rules! warnings {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// A kind of fault that need not stop a program.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Warning {
            $($(#[$doc])* $variant,)*
        }

        impl Warning {
            pub const ALL: &[Warning] = &[$(Warning::$variant),*];

            /// The name on the command line.
            pub fn name(self) -> &'static str {
                match self {
                    $(Warning::$variant => $name,)*
                }
            }
        }
    };
}

warnings! {
    /// A variable arm that comes first, or that looks like a misspelt constructor.
    IrrefutableMatch = "irrefutable-match",
    /// A second arm for one constructor.
    RedundantMatch = "redundant-match",
    /// An arm or an equation that those before it leave no value for.
    UnreachableMatch = "unreachable-match",
    /// A function of the main file that the entry point never reaches.
    UnusedDefinition = "unused-definition",
    /// One name for two parameters of a function, or for two constructors of a type.
    RepeatedBind = "repeated-bind",
    /// Never reported: a lambda's body waits until it is applied, so no recursion unfolds by itself.
    RecursionCycle = "recursion-cycle",
    /// An import that takes the name of an earlier one.
    ImportShadow = "import-shadow",
    /// A main file with no entry point. It is denied by default.
    MissingMain = "missing-main",
    /// A value of one kind where another is needed, such as a string that is added or a number that is called.
    WrongValue = "wrong-value",
    /// A `*` from a missing map key or from `unreachable()`, or an update of a missing key.
    MissingValue = "missing-value",
    /// An IO action that is never performed, or a plain value that cuts one short.
    LostAction = "lost-action",
    /// `x += 1`, `m[key] = 1` or `p.x = 1` whose new value is never used.
    UnusedUpdate = "unused-update",
    /// A bit operator on a float, `**` on 24-bit integers, a u24 that needs a sign, or a constant that loses digits.
    MixedNumbers = "mixed-numbers",
    /// `name[key]` on a list or a string.
    ListAsMap = "list-as-map",
    /// A list or tree literal, in a file whose own `List` or `Tree` is laid out differently.
    HiddenLiteral = "hidden-literal",
    /// A type with too few or too many arguments, or a field's type variable that its type does not declare.
    LooseType = "loose-type",
    /// Text that is valid but seldom means what it seems to, such as `x-=1` or `if !done`. The parser finds it.
    SuspiciousSyntax = "suspicious-syntax",
}

/// The level of each [`Warning`].
#[derive(Clone, Debug)]
pub struct Warnings([Level; Warning::ALL.len()]);

impl Default for Warnings {
    fn default() -> Warnings {
        let mut warnings = Warnings([Level::Warn; Warning::ALL.len()]);
        warnings.set(Warning::MissingMain, Level::Deny);
        warnings
    }
}

impl Warnings {
    pub fn level(&self, warning: Warning) -> Level {
        self.0[warning as usize]
    }

    /// A message as this warning: an error if that is denied, and `None` if it is allowed.
    pub fn at_level(&self, warning: Warning, message: Diagnostic) -> Option<Diagnostic> {
        let severity = match self.level(warning) {
            Level::Allow => return None,
            Level::Warn => Severity::Warning,
            Level::Deny => Severity::Error,
        };
        Some(Diagnostic { severity, kind: Some(warning.name()), ..message })
    }

    pub fn set(&mut self, warning: Warning, level: Level) {
        self.0[warning as usize] = level;
    }

    /// Sets the warning of that name, or every one for `all`. Returns whether the name is known.
    pub fn set_by_name(&mut self, name: &str, level: Level) -> bool {
        let mut named = Warning::ALL.iter().filter(|warning| name == "all" || name == warning.name()).peekable();
        let known = named.peek().is_some();
        named.for_each(|&warning| self.set(warning, level));
        known
    }
}
