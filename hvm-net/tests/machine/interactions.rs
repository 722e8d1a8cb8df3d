use std::sync::Arc;

use hvm_net::assemble;
use hvm_net::host::Host;
use hvm_net::node::Shape;
use hvm_net::num::{Num, Op};
use hvm_net::port::Port;
use hvm_net::reducer::Fault;
use hvm_net::reference::Reference;
use hvm_net::rules::RuleId;
use hvm_net::text::{Book, Net, Numeral, Redex, Tree};

/// A tree in a terse notation: `C`, `D`, `O` and `S` are nodes before their subtrees, `-` and `/` are operators, `@`
/// is the other net, and digits and small letters are numbers and variables.
fn tree(text: &mut impl Iterator<Item = char>) -> Tree {
    let first = text.next().unwrap();
    let mut child = || Box::new(tree(text));
    match first {
        'C' => Tree::Con(child(), child()),
        'D' => Tree::Dup(child(), child()),
        'O' => Tree::Opr { left: child(), right: child(), site: 9 },
        'S' => Tree::Swi(child(), child()),
        '*' => Tree::Era,
        '@' => Tree::Ref("other".to_owned()),
        '-' | '/' => Tree::Num(Numeral::Operator { op: if first == '-' { Op::Sub } else { Op::Div }, flipped: false }),
        '0'..='9' => Tree::Num(Numeral::Value(Num::u24(first as u32 - '0' as u32))),
        name => Tree::Var(name.to_string()),
    }
}

/// The root, and then each redex as two trees.
fn net(text: &str) -> Net {
    let mut parts = text.split(' ').map(str::chars);
    let root = tree(&mut parts.next().unwrap());
    let redexes = parts.map(|mut sides| Redex { parallel: false, left: tree(&mut sides), right: tree(&mut sides) });
    Net { root, redexes: redexes.collect() }
}

fn machine(main: &str, other: &str) -> Reference {
    let book = Book { nets: vec![("main".to_owned(), net(main)), ("other".to_owned(), net(other))] };
    Reference::new(Arc::new(assemble::book(&book, "main")), 1 << 20).unwrap()
}

/// The result in the same notation, with `_` for a wire. Checks that erasing it frees everything.
fn reduce(main: &str, other: &str) -> Result<String, Fault> {
    let mut machine = machine(main, other);
    let mut host = Host::new(&mut machine);
    let result = host.call(RuleId(0), &[])?;
    let (mut text, mut todo) = (String::new(), vec![result]);
    while let Some(port) = todo.pop() {
        let port = host.resolve(port)?;
        text += &match (host.shape(port)?, port.as_num()) {
            (Some(shape), _) => {
                todo.extend([host.field(port, 1)?, host.field(port, 0)?]);
                ["C", "D", "O", "S"][shape.0 as usize].to_owned()
            }
            (_, Some(num)) => num.to_string(),
            _ if port.is_reference() => "@".to_owned(),
            _ => if port.is_wire() { "_" } else { "*" }.to_owned(),
        };
    }
    host.discard(result);
    host.reduce()?;
    assert_eq!(machine.words_in_use(), 0, "{main} leaks");
    Ok(text)
}

#[test]
fn agents_interact_as_in_hvm2() {
    for (main, other, result) in [
        ("Cab C12Cab", "*", "C12"),
        ("Cab D12Dab", "*", "C12"),
        ("Cab C12Dab", "*", "CC12C12"),
        ("Cab CxxDab", "*", "CC__C__"),
        ("Cab *Cab", "*", "C**"),
        ("Cab 7Dab", "*", "C77"),
        ("r 7O-O2r", "*", "5"),
        ("r D78O-O2r", "*", "D56"),
        ("r *O-O2r", "*", "*"),
        ("r 0SC5Cppr", "*", "5"),
        ("r 3SC5Cppr", "*", "2"),
        ("r @C4r", "Cxx", "4"),
        ("r @O-O1r", "4", "3"),
        ("Cab @Dab", "Cxx", "C@@"),
        ("Cab @Dab", "D12", "C12"),
        ("1 @*", "r @C1r", "1"),
    ] {
        assert_eq!(reduce(main, other).as_deref(), Ok(result), "{main}");
    }
}

#[test]
fn an_operand_may_arrive_late() {
    for main in ["r 7O-Oxr C2*Cx*", "r C2*Cx* 7O-Oxr"] {
        assert_eq!(reduce(main, "*").as_deref(), Ok("5"));
    }
}

#[test]
fn faults_end_the_run() {
    assert_eq!(reduce("r 7O/O0r", "*"), Err(Fault::DivisionByZero { site: 9 }));
    assert_eq!(reduce("r @C1r", "CxCxr @C1r"), Err(Fault::OutOfMemory { limit_bytes: 1 << 20 }));
}

#[test]
fn a_shared_box_gives_each_owner_one_side_of_a_superposition() -> Result<(), Fault> {
    let mut machine = machine("D12", "*");
    let mut host = Host::new(&mut machine);
    let superposition = host.call(RuleId(0), &[])?;
    let boxed = host.node(Shape::BOX, &[superposition])?;
    host.share(boxed)?;
    let sides = [host.unbox(boxed)?, host.unbox(boxed)?];
    host.reduce()?;
    assert_eq!([host.take(sides[0])?, host.take(sides[1])?], [Port::u24(1), Port::u24(2)]);
    assert_eq!(machine.words_in_use(), 0);
    Ok(())
}

#[test]
fn a_long_chain_is_assembled_in_a_few_registers() {
    let list = "CC1C2".repeat(200) + "*" + &"*".repeat(200);
    assert!(assemble::net(&net(&list), &mut |_| Port::ERA).registers <= 2);
    let calls: String = ('a'..='y').map(|name| format!(" @C{name}{}", (name as u8 + 1) as char)).collect();
    assert!(assemble::net(&net(&format!("a{calls} z*")), &mut |_| Port::ERA).registers <= 3);
}
