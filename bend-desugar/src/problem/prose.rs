//! The words for each problem.

use bend_syntax::{Diagnostic, Span, range_of, with_article};

use super::{Guess, Problem, UnscopedFault};

/// The most names that a message lists.
const MAX_LISTED: usize = 6;

const ONE_EXIT: &str =
    "the branches of a statement must all end in `return`, or all end by assigning the same variable";

impl Problem {
    pub(super) fn diagnostic(self, span: Span) -> Diagnostic {
        use Problem::*;
        macro_rules! say {
            ($($text:tt)*) => { Diagnostic::error(format!($($text)*)).at(span) };
        }
        match self {
            UnreadableImport { path, error } => say!("cannot read `{path}`: {error}"),
            UnknownImport { path, name, file_exists: true, nearest } => {
                suggest(say!("`{path}.bend` does not define `{name}`"), nearest)
                    .with_note("a file passes on only its own definitions, not what it imports")
            }
            UnknownImport { path, name, .. } => {
                let files = match path.as_str() {
                    "" => format!("`{name}.bend`"),
                    _ => format!("`{path}/{name}.bend` and no `{path}.bend`"),
                };
                say!("cannot import `{name}`: there is no file {files}")
                    .with_note("a path starts at the main file's folder, or with `./` or `../` at this file's")
            }
            NothingToImport { path } => {
                say!("there is no file `{path}.bend`, and no `.bend` file in a folder `{path}`")
            }
            AmbiguousImport { path, name } => {
                say!("`{name}` is both a definition in `{path}.bend` and the file `{path}/{name}.bend`")
                    .with_hint("rename one of them")
            }
            ImportsMainFile => {
                say!("the main file cannot be imported").with_hint("move what both files need to a file of its own")
            }
            ImportShadow { name, old, new } => say!("this import makes `{name}` mean `{new}`, and hides `{old}`")
                .with_hint("give one of them another name with `as`"),

            Redefinition { name, first } => say!("`{name}` is defined twice")
                .with_label(first, "first defined here")
                .with_note("a file defines a name once, and the equations of one function stand together"),
            FullNameClash { name, other } => {
                say!("two files define the full name `{name}`").with_label(other, "the other definition")
            }
            RepeatedCtor { name, first } => {
                say!("the constructor `{name}` is declared twice").with_label(first, "this one is ignored")
            }
            RepeatedField { name } => say!("this constructor has two fields named `{name}`"),
            UnknownType { name, nearest } => suggest(say!("unknown type `{name}`"), nearest),
            UndeclaredTypeVar { name, nearest } => suggest(
                say!("`{name}` is neither a type nor a declared type variable, so it is read as `Any`"),
                nearest,
            )
            .with_note(format!("type variables are declared after the type's name: `type Name({name}):`")),
            TypeArity { name, expected, found } => {
                let effect = if found < expected { "the missing ones are `Any`" } else { "the extra ones are ignored" };
                say!("`{name}` takes {}, but has {found} here", count(expected, "type argument")).with_note(effect)
            }
            MissingMain { name, nearest: None } => say!("the file has no `{name}` definition")
                .with_hint(format!("a program starts at `def {name}():`; check a library with `-A missing-main`")),
            MissingMain { name, nearest } => suggest(say!("the file has no `{name}` definition"), nearest),
            TwoMains { other } => {
                say!("the file defines both `main` and `Main`").with_label(other, "rename one of them")
            }
            MainHasEquations { name } => say!("`{name}` cannot have more than one equation")
                .with_hint("move the equations to another function, and call it"),
            MainIsCalled { name } => say!("`{name}` is the entry point, and cannot be called")
                .with_hint("move its body to another function, and call that"),
            UnusedDefinition { name } => say!("`{name}` is never used"),

            LiteralRange { digits, ty, fitting } => {
                let hint = match ty.is_wide() {
                    true => "it takes the type that it meets or that is declared for it: change that type, \
                             as with `i64(x)` or `f64(x)`, or give the number a suffix"
                        .to_owned(),
                    false => {
                        format!("a suffix such as u32, i64 or f64 gives a wider type: `{digits}{}`", fitting.name())
                    }
                };
                say!("this number is out of range for {}", with_article(ty)).with_note(range_of(ty)).with_hint(hint)
            }

            MissingReturn => say!("this block ends without a `return`")
                .with_note("every path through a function must end in `return`"),
            EarlyReturn { next } => say!("a `return` must be the last thing that its function does")
                .with_label(next, "this would never run")
                .with_note("Bend has no early return")
                .with_hint("move the statements that follow into the branch that should run them"),
            ReturnAndAssignment { returns } => say!("this branch ends in an assignment, but another one returns")
                .with_label(returns, "this one returns")
                .with_note(ONE_EXIT)
                .with_hint("Bend has no early return: move the statements that follow into this branch"),
            DifferentAssignments { first } => say!("these branches end in different assignments")
                .with_label(first, "the first ends here")
                .with_note(ONE_EXIT)
                .with_hint("to set several variables, end each branch with a tuple: `(a, b) = (1, 2)`"),
            TooDeep { limit } => {
                say!("this function chains more than the limit of {limit} `elif`, `<-` and `open` steps")
                    .with_hint("split it into several functions")
            }
            UnusedUpdate { name } => {
                let update = say!("this makes a new variable `{name}`, which is never used");
                match name.split_once('.') {
                    Some((owner, _)) => {
                        update.with_hint(format!("`{owner}` does not change: build a new one with its constructor"))
                    }
                    None => {
                        update.with_hint("no value ever changes for a caller, or outside its block: return the new one")
                    }
                }
            }
            AskOutsideWith => say!("`<-` and `ask` need a `with` block around them and what follows them")
                .with_hint("put these statements, and the `return`, inside a block such as `with IO:`"),
            NotAMonad { ty, function } => {
                say!("this `with` block needs a function `{ty}/{function}`, and there is none")
                    .with_note(format!("`<-` calls `{ty}/bind(value, next)`, and `wrap` is `{ty}/wrap`"))
            }
            OpenNeedsOneCtor { ty, count } => say!("cannot open `{ty}`, which has {count} constructors")
                .with_hint("`open` is for a type with one constructor; use `match`"),

            Unbound { name, guess } => explain(say!("unbound variable `{name}`"), &name, guess),
            Unscoped { name, fault, has_parts } => {
                let what = match fault {
                    UnscopedFault::NeverBound => "is never bound",
                    UnscopedFault::NeverUsed => "is never used",
                    UnscopedFault::BoundTwice => "is bound more than once",
                    UnscopedFault::UsedTwice => "is used more than once",
                };
                let parts =
                    if has_parts { "equation, fold, bend, comprehension or local function" } else { "equation" };
                say!("the unscoped variable `${name}` {what}")
                    .with_note(format!("it must be bound once and used once, in the same {parts}"))
            }
            UnknownField { name, nearest } => {
                let error = say!("none of the program's own types has a field `{name}`");
                match function_for_method(&name) {
                    Some(function) => explain(error, &name, Some(Guess::Method(function))),
                    None => {
                        suggest(error, nearest).with_note("the fields of the prelude's types are read in a `match`")
                    }
                }
            }
            ViciousCircle => say!("unscoped variables tie this term to itself, in a vicious circle")
                .with_note("it waits for its own value, or only it holds its value, so it can never reduce"),
            NoParameterNames { callee } => {
                let callee = callee.map_or("this function".to_owned(), |name| format!("`{name}`"));
                say!("the parameters of {callee} have no names here").with_hint(
                    "pass the arguments in order; names work where a `def` or a constructor is called directly",
                )
            }
            UnknownArgument { callee, name, nearest, params } => {
                suggest(say!("`{callee}` has no parameter or field `{name}`"), nearest)
                    .with_note(format!("it takes {}", list(&params)))
            }
            RepeatedArgument { name } => say!("`{name}` is given twice"),
            MissingArguments { callee, missing } => say!("this call of `{callee}` lacks {}", list(&missing))
                .with_note("a call that names an argument must give them all"),
            HiddenLiteral { ctor } => say!("literals build the prelude's `{ctor}`, and not this one")
                .with_note("the two differ in position or in fields, so a match on this type misreads a literal")
                .with_hint("call the constructors in place of literals, or remove this type and use the prelude's"),

            MissingArms { ty, missing } => say!("this match on `{ty}` does not cover {}", list(&missing))
                .with_hint("add an arm for each, or a last arm `_` for the rest"),
            MixedPatterns { expected, found, first } => {
                say!("this pattern is for {found}, but the value is {expected}")
                    .with_label(first, format!("this one is for {expected}"))
            }
            IrrefutableMatch { name: Some(name), nearest } => {
                suggest(say!("`{name}` is not a constructor, so it is a variable that matches every value"), nearest)
            }
            IrrefutableMatch { name: None, .. } => say!("the first arm matches every value, so nothing is tested"),
            RedundantArm { ctor, first } => {
                say!("a second arm for `{ctor}` is never taken").with_label(first, "the first arm")
            }
            UnreachableArm { default, nearest } => {
                suggest(say!("this arm is never taken").with_label(default, "this matches every value"), nearest)
            }
            UnknownCtor { name, nearest } => suggest(say!("unknown constructor `{name}`"), nearest),
            CtorArity { name, fields, found } => {
                say!("`{name}` has {}, but this pattern has {found}", count(fields.len(), "field"))
                    .with_hint(format!("write `({})`", [vec![name], fields].concat().join(" ")))
            }
            EquationArity { expected, found, first } => say!("this equation has {}", count(found, "pattern"))
                .with_label(first, format!("the first has {expected}"))
                .with_note("all the equations of a function take the same number of arguments"),
            RepeatedBind { name } => say!("`{name}` names two parameters, and the later one hides the earlier"),
            MissingEquation { name, patterns } => say!("the equations of `{name}` do not cover every case")
                .with_note(format!("no equation matches `{name} {}`", patterns.join(" "))),
            UnreachableEquation => say!("this equation is never taken, as those before it match all that it does")
                .with_note("a name that is not a constructor's full name, such as `List/Nil`, matches every value"),
            EquationsTooComplex { name } => {
                say!("the equations of `{name}` are too intricate to check that they cover every case")
                    .with_hint("end them with an equation that has only variables")
            }
            PatternTooLarge { limit } => say!("this equation's patterns have more than the limit of {limit} parts"),
        }
    }
}

fn explain(diagnostic: Diagnostic, name: &str, guess: Option<Guess>) -> Diagnostic {
    match guess {
        None => diagnostic,
        Some(Guess::Nearest(nearest)) => suggest(diagnostic, Some(nearest)),
        Some(Guess::Arithmetic(spaced)) => diagnostic
            .with_note(format!("`{name}` is one name, as names may contain `-` and `/`"))
            .with_hint(format!("put spaces around an operator: `{spaced}`")),
        Some(Guess::Field { owner, fields }) if fields.is_empty() => diagnostic
            .with_note("outside a `match`, only the fields of the program's own types can be read")
            .with_hint(format!("use it in an arm of `match {owner}:` for a constructor that has it")),
        Some(Guess::Field { owner, fields }) => diagnostic.with_note(format!("here `{owner}` has {}", list(&fields))),
        Some(Guess::Method(function)) => {
            diagnostic.with_hint(format!("there are no methods, and values never change: use `{function}`"))
        }
        Some(Guess::Type { ctors }) => diagnostic.with_hint(format!("`{name}` is a type, made with {}", list(&ctors))),
        Some(Guess::OutOfScope) => diagnostic
            .with_note(format!("an earlier `{name}` is no longer in scope"))
            .with_note("only the last assignment of a branch is seen after it; assign a tuple to pass on more"),
        Some(Guess::Advice(advice)) => diagnostic.with_hint(advice),
    }
}

/// What Bend has in place of a name that newcomers expect.
pub fn advice_for(name: &str) -> Option<&'static str> {
    Some(match name {
        "print" | "println" | "printf" | "puts" => {
            "to print, write `* <- IO/print(text)` in a `with IO:` block; what `main` returns is printed too"
        }
        "input" => "to read a line, write `line <- IO/input()` in a `with IO:` block",
        "True" | "true" | "False" | "false" => "Bend has no booleans: write `1` for true and `0` for false",
        "None" | "null" | "nil" => "write `Maybe/None` for a missing value, or `*` for no value at all",
        "len" => "`List/size(xs)`, `Array/length(a)` and `String/length(text)` give a length",
        "exit" | "sys.exit" => "to end the run, write `* <- IO/exit(status)` in a `with IO:` block",
        "sys.argv" => "to get the command line's words, write `words <- IO/args` in a `with IO:` block",
        "sorted" => "`List/sort(xs)` and `Array/sort(a)` sort, and `List/sort_by(xs, less)` takes an order",
        "reversed" => "`List/reverse(xs)` gives the items in the opposite order",
        "range" => "`List/range` makes a list of numbers, and `bend` is the way to loop",
        "int" | "float" => {
            "a conversion is named by its type, as in `i64(x)` and `f64(x)`; `i64/from_string` reads text"
        }
        "str" | "repr" => "`show(value)` gives the text of any value",
        "dict" | "set" => "`Dict/empty` is a hash map with no keys, and `d[key] = value` adds one",
        "Array" | "array" | "np.array" | "np.zeros" => {
            "an array is `[|1, 2|]`, `Array/new(n, 0)` or `Array/tabulate(n, f)`"
        }
        _ if name.starts_with('.') && name.parse::<f32>().is_ok() => "a point needs digits on both sides: `0.5`",
        "fork" => "`fork` exists only in the `when` arm of a `bend`",
        "wrap" => "`wrap` exists only in a `with` block",
        _ => return None,
    })
}

/// What does the work of a Python method.
pub fn function_for_method(name: &str) -> Option<&'static str> {
    Some(match name {
        "append" | "extend" => "xs = List/concat(xs, more)` or `a = Array/push(a, item)",
        "sort" => "xs = List/sort(xs)",
        "reverse" => "xs = List/reverse(xs)",
        "split" => "String/split(text, ',')` or `String/words(text)",
        "splitlines" => "String/lines(text)",
        "join" => "String/join(parts, separator)",
        "strip" => "String/trim(text)",
        "startswith" => "String/starts_with(text, prefix)",
        "replace" => "String/replace(text, old, new)",
        "get" => "Dict/get(dict, key)` or `Map/get_or(map, key, fallback)",
        "items" | "keys" | "values" => "Dict/to_list(dict)",
        "length" | "size" => "List/size(xs)`, `Array/length(a)` or `String/length(text)",
        _ => return None,
    })
}

fn suggest(diagnostic: Diagnostic, nearest: Option<String>) -> Diagnostic {
    match nearest {
        Some(nearest) => diagnostic.with_hint(format!("did you mean `{nearest}`?")),
        None => diagnostic,
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// `` `a`, `b` and `c` ``
fn list(names: &[String]) -> String {
    let mut items: Vec<String> = names.iter().take(MAX_LISTED).map(|name| format!("`{name}`")).collect();
    if names.len() > MAX_LISTED {
        items.push(format!("{} more", names.len() - MAX_LISTED));
    }
    match items.split_last() {
        None => "nothing".to_owned(),
        Some((only, [])) => only.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
    }
}
