//! Recognises a habit from another language in the tokens around a syntax error.

use super::Scene;
use crate::ast::Syntax;
use crate::hints::{DEF, RETURN};
use crate::lexer::{LOGIC_WORDS, Tok, Token};

const PREFIX: &str = "this definition is in the Fun syntax, where the operator comes first: `(+ a b)`; \
                      for the Imp syntax, start a function with `def name(a, b):`";
const IN: &str = "there is no `in` operator: use `List/contains`, `String/contains` or `Map/contains`";
const WRAP: &str = "an expression can go on over several lines only inside brackets: put it in parentheses";
const TYPED_VARIABLE: &str = "only parameters, results and fields take a type, and not variables";
const DOCSTRING: &str = "there are no docstrings: put a `#{ ... #}` comment above the definition";

pub fn hint(scene: &Scene) -> Option<&'static str> {
    if (scene.previous_word(), scene.word()) == ("else", "if") {
        return Some("write `elif` in place of `else if`");
    }
    match scene.syntax {
        Syntax::Imp => imp_hint(scene),
        Syntax::Fun => fun_hint(scene),
    }
}

/// The arms match the texts of the token before the error and the token at it. The first that fits wins.
fn imp_hint(scene: &Scene) -> Option<&'static str> {
    let expects = |terminal| scene.stop.expects(terminal);
    let line = scene.line_word();
    let opener = scene.behind().find(|token| token.first_on_line).map_or("", |token| scene.text(token));
    let is_op = |kind: Option<Tok>| matches!(kind, Some(Tok::Op(_)));
    let after_op = is_op(scene.behind().next().map(|token| token.kind));
    let starts_line = scene.ahead().next().is_some_and(|token| token.first_on_line) && !scene.word().is_empty();
    let is_logic_name = |token: Token| token.kind == Tok::Name && LOGIC_WORDS.contains(&scene.text(token));
    let line_has_brace = || scene.line().iter().any(|token| token.kind == Tok::LBrace);
    Some(match (scene.previous_word(), scene.word()) {
        _ if expects("Indent") && matches!(opener, "match" | "switch" | "fold" | "case") => {
            "indent each `case` under its `match`, `switch` or `fold`, and its body under the `case`"
        }
        _ if expects("Indent") && opener == "type" => "a type has one or more constructors, each on an indented line",
        _ if expects("Indent") => "indent the lines of the block further than the line that opens it",
        _ if starts_line && is_op(scene.ahead().next().map(|token| token.kind)) => WRAP,
        _ if scene.kind() == Some(Tok::Indent) => "only a line that ends with `:` opens a block",
        ("\"\"", word) if word.starts_with('"') => DOCSTRING,
        ("f", word) if word.starts_with('"') => "there are no f-strings: write `String/join([\"n=\", show(n)], \"\")`",
        ("&", "&") => "there is no `&&`: write `and`",
        ("|", "|") => "there is no `||`: write `or`",
        (_, "not") if scene.ahead().nth(1).is_some_and(|next| scene.text(next) == "in") => IN,
        _ if scene.line().iter().copied().chain(scene.ahead().take(1)).any(is_logic_name) => {
            "`and`, `or` and `not` are operators only in a file that does not also use them as names"
        }
        (_, "is") | ("==" | "!=", "=") => "numbers are compared with `==` and `!=`; look at other values with `match`",
        (_, "mod" | "div" | "xor") => "the operators are `%`, `/` and `^`",
        (_, "in") if !expects("for") => IN,
        (_, "for") if expects("|]") => {
            "an array has no comprehension: write `Array/tabulate(n, f)` or `Array/map(a, f)`"
        }
        (_, ",")
            if expects("]") && !scene.line().iter().any(|token| matches!(token.kind, Tok::For | Tok::TreeOpen)) =>
        {
            "each index has brackets of its own: `grid[i][j]`"
        }
        (_, "for") => "a comprehension stands in square brackets: `[f(x) for x in list]`",
        _ if expects("else") && !starts_line && scene.line().iter().skip(1).any(|token| token.kind == Tok::If) => {
            "a value with an `if` needs an `else`: `a if condition else b`"
        }
        (_, "else") if scene.line().iter().any(|token| token.kind == Tok::FilterIf) => {
            "an `if` after `for` only filters; to choose a value, write `[a if condition else b for x in list]`"
        }
        ("if" | "match" | "switch" | "fold" | "bend", _) | (_, "if" | "else")
            if !starts_line && line != scene.previous_word() =>
        {
            "in the Imp syntax this is a statement: assign or return in each arm, or write `a if condition else b`"
        }
        (_, "elif" | "else") if starts_line => "line it up with its `if`, or with the `when` of its `bend`",
        _ if expects("case") && !expects("return") => "each arm starts with `case`, as in `case List/Nil:`",
        _ if expects("when") && !expects("return") => "a `bend` has a `when condition:` arm, and then an `else:` arm",
        (_, word) if line == "case" && !word.is_empty() && !expects("Newline") => {
            "a case names only the constructor; in `match x` its fields are `x.head`, `x.tail` and so on"
        }
        (_, "(") if scene.tokens[0].kind == Tok::Type && expects("{") => "fields go in braces: `Circle { radius }`",
        (_, "[" | "<") if expects("->") => "a type's arguments go in parentheses: `List(u24)`",
        (_, "=") if matches!(line, "if" | "elif" | "when") => "to compare, write `==`",
        (_, "=") if line == "def" && expects(")") => "a parameter cannot have a default value",
        (_, ":") if line == "object" => "an object's fields go in braces: `object Point { x, y }`",
        (_, ":") if expects("]") && !expects(",") => {
            "there are no slices: write `Array/slice(a, start, end)`, or `List/take` and `List/drop`"
        }
        (_, word) if line == "def" && (word == "=" || scene.kind() == Some(Tok::Name) && !expects(")")) => {
            "a `def` ends its first line with `:`; a Fun equation, `name x = ...`, has no `def`"
        }
        (_, "=") if after_op => "the in-place operators are `+= -= *= /= &= |= ^= @=`; otherwise write `x = x % y`",
        (_, word) if word.starts_with('.') => {
            "there are no methods: call a function, as in `String/join(parts, separator)`"
        }
        (word, _) if word.ends_with(['-', '/']) && word.len() > 1 => {
            "a name may contain `-` and `/`: put a space before the operator"
        }
        ("+", "+") => "there is no `++`: write `x += 1`, or join lists with `List/concat`",
        ("lambda" | "λ", ":") => "a lambda needs a parameter; name an unused one `_`",
        (_, ":") if expects("InPlace") => TYPED_VARIABLE,
        (":", word) if expects("Newline") && !word.is_empty() => "a block starts on a line of its own, indented",
        (_, ";") => "each statement takes a line of its own",
        ("return", "") => "`return` needs a value on its line; to give nothing, write `return *`",
        ("=" | ",", "") => WRAP,
        (_, "") if after_op => WRAP,
        (_, "") if expects(":") => "a line that opens a block ends with `:`",
        _ if matches!(line, "if" | "elif" | "else" | "def" | "match" | "type") && line_has_brace() => {
            "in the Imp syntax a block has no braces: end the line with `:` and indent the block"
        }
        ("(", ")") => "there is no empty tuple; `*` stands for no value",
        _ if scene.kind() == Some(Tok::Gap) && expects(",") && !expects("Newline") => "is a comma missing?",
        _ => return None,
    })
}

fn fun_hint(scene: &Scene) -> Option<&'static str> {
    let expects = |terminal| scene.stop.expects(terminal);
    let first = scene.line_word();
    let in_head = expects("=") && expects(":") || scene.between_items();
    let is_imp_call =
        |pair: &[Token]| (pair[0].kind, pair[0].end, pair[1].kind) == (Tok::Name, pair[1].start, Tok::LParen);
    let wrote = |word: &str| scene.behind().take(50).any(|token| scene.text(token) == word);
    Some(match (scene.previous_word(), scene.word()) {
        _ if first == "\"\"" => DOCSTRING,
        _ if first == "type" && !wrote("=") => {
            "write `type Name = A | (B x)`, or `type Name:` with a constructor a line"
        }
        (_, "|") if first == "type" => "`|` stands only between two constructors",
        _ if first == "type" => "a constructor with fields goes in parentheses, as in `(Node ~left (value: u24))`",
        (":", ":") => "a signature has one colon: `name : u24 -> u24`",
        (_, "then") => "the branches of an `if` go in braces: `if c { a } else { b }`",
        (before, word)
            if word == "->" && wrote("case")
                || (matches!(word, "->" | "=") || before == "case") && expects(":") && !in_head =>
        {
            "the arms go in braces, each with a colon: `match x { List/Nil: a; List/Cons: b }`"
        }
        (_, "|") if expects("=") => "equations have no guards: use `if` in the body",
        (_, ":") if wrote("lambda") || wrote("λ") && expects("lambda") => "in the Fun syntax a lambda is `λx body`",
        (_, ":") if expects("{") && !expects("[") => "in the Fun syntax the arms go in braces; for blocks, use a `def`",
        (_, "(") if expects(":") && !expects("[") => "an arm names only the constructor; its fields come as `x.head`",
        _ if matches!(scene.kind(), Some(Tok::Op(_))) && wrote("=") => PREFIX,
        (_, ";") if scene.between_items() => "an equation does not end with `;`",
        ("(", ")") if scene.ahead().nth(1).is_some_and(|next| next.kind == Tok::Colon) => DEF,
        _ if wrote("return") => RETURN,
        ("(", ")") => "a call with no arguments is just the name; a program starts at `main`, which needs no call",
        _ if wrote("in") && wrote("let") => "`let` has no `in`: write `let x = 1; body`",
        (_, ":") if expects("=") && wrote("let") => TYPED_VARIABLE,
        (_, "->") if expects("[") && expects("=") => "a signature is `name : A -> B`, or `name (x: A) : B`",
        _ if in_head && scene.behind().any(|token| token.kind == Tok::Equals) => {
            "a body is one term, so what follows it was read as a new equation; a call goes in parentheses: `(f x y)`"
        }
        _ if scene.line().windows(2).any(is_imp_call) => {
            "in the Fun syntax a call is `(f a b)`; for `f(a, b)`, define the function with `def name(a, b):`"
        }
        _ if in_head => "a file holds only definitions, such as `def main():` or `main = ...`",
        _ => return None,
    })
}
