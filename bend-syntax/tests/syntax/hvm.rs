//! HVM2's text.

use bend_syntax::{SourceMap, parse_hvm_book, parse_hvm_net};
use hvm_net::num::{Num, NumType, Op};
use hvm_net::text::{Book, Net, Numeral, Redex, Tree};

use crate::{assert_messages, render};

pub fn book(source: &str) -> Result<Book, Vec<String>> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("test.hvm", source);
    parse_hvm_book(&sources, file).map_err(|found| render(&sources, &found))
}

fn net(source: &str) -> Option<Net> {
    let mut sources = SourceMap::new();
    let file = sources.add_text("test.hvm", source);
    parse_hvm_net(&sources, file).ok()
}

#[test]
fn a_book_has_every_kind_of_tree() {
    let var = |name: &str| Box::new(Tree::Var(name.to_owned()));
    let root = Tree::Con(var("a"), Box::new(Tree::Opr { left: var("b"), right: Box::new(Tree::Era), site: 0 }));
    let right = Tree::Swi(Box::new(Tree::Dup(var("a"), var("b"))), Box::new(Tree::Era));
    let redexes = vec![Redex { parallel: true, left: Tree::Ref("f/g__C0".to_owned()), right }];
    let nets = vec![
        ("main".to_owned(), Net { root, redexes }),
        ("f/g__C0".to_owned(), Net { root: Tree::Ref("main".to_owned()), redexes: Vec::new() }),
    ];
    assert_eq!(book("// One.\n@main = (a$(b *))\n  &!@f/g__C0 ~ ?({a b} *)\n@f/g__C0 = @main"), Ok(Book { nets }));
}

#[test]
fn numerals() {
    for (source, numeral) in [
        ("0x10", Numeral::Value(Num::u24(16))),
        ("-3", Numeral::Value(Num::i24(-3))),
        ("1.5e-3", Numeral::Value(Num::f24(0.0015))),
        ("-inf", Numeral::Value(Num::f24(f32::NEG_INFINITY))),
        ("+NaN", Numeral::Value(Num::f24(f32::NAN))),
        ("[f24]", Numeral::Cast(NumType::F24)),
        ("[=]", Numeral::Operator { op: Op::Eq, flipped: false }),
        ("[:>>]", Numeral::Operator { op: Op::Shr, flipped: true }),
        ("[:-3]", Numeral::Partial { op: Op::Sub, flipped: true, bits: 3 }),
        ("[--3]", Numeral::Partial { op: Op::Sub, flipped: false, bits: 0xFF_FFFD }),
        ("[* 1.5]", Numeral::Partial { op: Op::Mul, flipped: false, bits: 0x3F_C000 }),
        ("[<<0x0000001]", Numeral::Partial { op: Op::Shl, flipped: false, bits: 1 }),
    ] {
        assert_eq!(net(source).map(|net| net.root), Some(Tree::Num(numeral)), "{source}");
    }
    assert_eq!(net("1 2"), None);
}

#[test]
fn a_malformed_book_is_refused() {
    for (source, expected) in [
        ("@main = (a b)", &[("1:10", "`a` occurs only once")][..]),
        ("@main = (a {a a})", &[("1:10", "3 times")]),
        ("@main = @mian", &[("1:9", "did you mean `@main`")]),
        ("@main = *\n@main = *", &[("2:1", "defined twice")]),
        ("@f = *", &[("1:1", "no `@main`")]),
        ("main = *", &[("1:1", "expected a definition")]),
        ("@main = * & *", &[("1:14", "expected `~`")]),
        ("@f = (1)\n@g = (1 2 3)\n@main = (1", &[("1:8", "a tree"), ("2:11", "`)`"), ("3:11", "a tree")]),
        ("@f = 16777216\n@main = [:+]", &[("1:6", "24-bit"), ("2:9", "not an operator")]),
    ] {
        assert_messages(&book(source).unwrap_err(), expected);
    }
}
