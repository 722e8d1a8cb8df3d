//! Long input is read, and deep input is refused.

use bend_syntax::ast::{ItemKind, StmtKind};
use bend_syntax::{MAX_ERRORS, MAX_HVM_NESTING, MAX_NESTING, MAX_OPERATORS};

use crate::{hvm, in_main, parse_bytes};

/// Dropping a tree recurses, so a deep one needs the stack that the compiler runs on.
fn on_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(1 << 30).spawn(test).unwrap().join().unwrap();
}

/// Asserts that `source(limit)` is read, and that more gets one message that states the limit.
#[track_caller]
fn has_limit(limit: usize, source: impl Fn(usize) -> String) {
    assert_eq!(parse_bytes(source(limit).as_bytes()).1, [""; 0]);
    for size in [limit + 1, 3 * limit] {
        let (_, messages) = parse_bytes(source(size).as_bytes());
        assert!(matches!(&messages[..], [only] if only.contains(&format!("limit is {limit}"))), "{messages:?}");
    }
}

#[test]
fn nesting_of_every_kind_has_a_limit() {
    on_large_stack(|| {
        let nest = |open: &str, close: &str, depth| format!("{}x{}", open.repeat(depth), close.repeat(depth));
        for (open, close) in [("(", ")"), ("[", "]"), ("f(", ")"), ("", "(x)"), ("!", ""), ("lambda x: ", "")] {
            has_limit(MAX_NESTING, |depth| in_main(&format!("return {}", nest(open, close, depth))));
        }
        for (open, close) in [("(f ", ")"), ("λx ", ""), ("let x = ", " x"), ("match ", " { _: x }")] {
            has_limit(MAX_NESTING, |depth| format!("main = {}", nest(open, close, depth)));
        }
        has_limit(MAX_NESTING, |depth| format!("f {} = x", nest("(C ", ")", depth)));
        has_limit(MAX_NESTING, |depth| {
            let blocks: String = (0..depth).map(|level| format!("{}with IO:\n", " ".repeat(level))).collect();
            in_main(&format!("{blocks}{}return x", " ".repeat(depth)))
        });
    });
}

#[test]
fn chains_have_a_limit() {
    on_large_stack(|| {
        has_limit(MAX_OPERATORS, |length| in_main(&format!("return 1{}", " + 1".repeat(length))));
        has_limit(MAX_OPERATORS, |length| in_main(&format!("return (1{}) + 1", " + 1".repeat(length - 1))));
        has_limit(MAX_OPERATORS, |length| format!("f : A{} = *", " -> A".repeat(length)));
    });
}

#[test]
fn an_hvm_tree_has_a_limit() {
    on_large_stack(|| {
        let read = |depth| hvm::book(&format!("@main = {}*{}", "(*".repeat(depth), ")".repeat(depth)));
        assert!(read(MAX_HVM_NESTING).is_ok());
        assert!(read(MAX_HVM_NESTING + 1).is_err_and(|messages| messages[0].contains("levels deep")));
    });
}

#[test]
fn sequences_are_flat() {
    const LENGTH: usize = 10_000;
    let elifs = format!("if x:\n  x = 1\n{}else:\n  x = 1", "elif x:\n  x = 1\n".repeat(LENGTH - 1));
    for source in [
        in_main(&"x = x + 1\n".repeat(LENGTH)),
        in_main(&elifs),
        format!("main = {} [{}]", "let x = 1; ".repeat(LENGTH - 1), "#1 ".repeat(10 * LENGTH)),
    ] {
        let (module, _) = parse_bytes(source.as_bytes());
        let ItemKind::Function(main) = &module.items[0].kind else { panic!("expected a function") };
        let stmts = &main.equations[0].body.stmts;
        assert_eq!(if let StmtKind::If(branches, _) = &stmts[0].kind { branches.len() } else { stmts.len() }, LENGTH);
    }
}

#[test]
fn errors_have_a_limit() {
    assert_eq!(parse_bytes("a = ;\n".repeat(1_000).as_bytes()).1.len(), MAX_ERRORS);
}
