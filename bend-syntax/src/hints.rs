//! Hints for the words that people write out of habit from Python, Haskell, C or an older Bend.

use crate::ast::Syntax;

const PRINT: &str = "printing is an IO action: inside a `with IO:` block, write `* <- IO/print(\"text\\n\")`; \
                     or just return the value from `main`";
pub const DEF: &str = "a function is defined with `def name(a, b):`";
pub const RETURN: &str = "`return` belongs in the body of a `def`, indented under it";

/// For a faulty line that starts with a keyword of another language.
pub fn for_foreign_keyword(word: &str, syntax: Syntax) -> Option<&'static str> {
    Some(match (word, syntax) {
        ("for" | "while" | "loop", _) => {
            "there are no `for` or `while` loops: use `bend` to count, `fold` to go through a list or a tree, \
             `[f(x) for x in list]`, or recursion"
        }
        ("data", Syntax::Fun) => "`data` is now `type`, as in `type Shape = (Circle radius) | Dot`",
        ("class" | "struct" | "enum", _) => {
            "a record is `object Point { x, y }`, and `type` lists several constructors"
        }
        ("fn" | "func" | "function" | "Def", _) => DEF,
        ("import" | "from" | "type" | "object", Syntax::Imp) => {
            "imports and types stand at the top level, outside any function"
        }
        ("use" | "include" | "require", Syntax::Fun) => "an import is `import path/name` or `from path import name`",
        ("print", _) => PRINT,
        ("try" | "except" | "raise" | "throw", _) => "there are no exceptions: return `Result/Ok` or `Result/Err`",
        ("elseif" | "elsif", _) => "the keyword is `elif`",
        ("default", Syntax::Imp) => "the last case is `case _:`",
        ("let" | "var" | "const", Syntax::Imp) => "in the Imp syntax a variable needs no keyword: `x = 1`",
        ("where", Syntax::Fun) => "there is no `where`: put `let x = ...;` or `def f x = ...` before the term",
        ("module", Syntax::Fun) => "a file is a module, and needs no header",
        ("return", Syntax::Fun) => RETURN,
        _ => return None,
    })
}

pub fn for_bare_expression(text: &str) -> &'static str {
    match text.split(['(', ' ']).next().unwrap_or_default() {
        "print" | "println" | "printf" | "IO/print" => PRINT,
        "pass" | "..." => "every block gives a value: to give nothing, write `return *`",
        "break" | "continue" => "there are no loops to leave: a `bend` stops when its `when` condition fails",
        word if word.starts_with("return") => "put a space after `return`",
        word if word.ends_with(".append") => {
            "values never change: make a new list, `list = List/Cons(item, list)`, or write `a = Array/push(a, item)`"
        }
        "Array/push" | "Array/set" | "Array/sort" | "List/sort" | "Dict/set" | "Dict/remove" | "Map/set" => {
            "values never change: keep the new one that the function gives, as in `a = Array/push(a, item)`"
        }
        word if word.starts_with('"') => "to return it write `return` in front; a comment starts with `#`",
        _ => {
            "return it with `return`, name it with `x = ...`, or run an IO action with `* <- ...` in a `with IO:` block"
        }
    }
}
