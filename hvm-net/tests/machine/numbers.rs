use hvm_net::node::{Shape, class_of};
use hvm_net::num::{NAN_BITS, Num, NumType, Op};
use hvm_net::port::{ADDRESS_MASK, Port, Reason};
use hvm_net::text::{Numeral, variable_name};

fn apply(op: Op, left: Num, right: Num) -> Option<Num> {
    op.apply(right.ty, left.bits, right.bits)
}

#[test]
fn integers_wrap_at_24_bits() {
    assert_eq!(apply(Op::Add, Num::u24(0xFF_FFFF), Num::u24(2)), Some(Num::u24(1)));
    assert_eq!(apply(Op::Sub, Num::u24(0), Num::u24(1)), Some(Num::u24(0xFF_FFFF)));
    assert_eq!(apply(Op::Mul, Num::u24(0xFF_FFFF), Num::u24(0xFF_FFFF)), Some(Num::u24(1)));
    assert_eq!(apply(Op::Div, Num::i24(-(1 << 23)), Num::i24(-1)), Some(Num::i24(-(1 << 23))));
}

#[test]
fn signed_division_truncates_and_zero_divides_nothing() {
    assert_eq!(apply(Op::Div, Num::i24(-7), Num::i24(2)), Some(Num::i24(-3)));
    assert_eq!(apply(Op::Rem, Num::i24(-7), Num::i24(2)), Some(Num::i24(-1)));
    assert_eq!(apply(Op::Div, Num::u24(7), Num::u24(0)), None);
    assert_eq!(apply(Op::Rem, Num::i24(7), Num::i24(0)), None);
}

#[test]
fn shift_counts_are_taken_modulo_32() {
    assert_eq!(apply(Op::Shl, Num::u24(1), Num::u24(33)), Some(Num::u24(2)));
    assert_eq!(apply(Op::Shl, Num::u24(1), Num::u24(24)), Some(Num::u24(0)));
    assert_eq!(apply(Op::Shr, Num::i24(-8), Num::i24(1)), Some(Num::i24(-4)));
}

#[test]
fn floats_round_to_even() {
    let rounded = [0x3F80_0080, 0x3F80_0081, 0x3F80_0180].map(|bits| Num::f24(f32::from_bits(bits)).bits);
    assert_eq!(rounded, [0x3F_8000, 0x3F_8001, 0x3F_8002]);
    assert_eq!(Num::f24(f32::MAX), Num::f24(f32::INFINITY));
    assert_eq!(Num::f24(-f32::NAN).bits, NAN_BITS);
}

#[test]
fn nan_is_neither_greater_nor_less() {
    let holds = [Op::Eq, Op::Ne, Op::Lt, Op::Gt, Op::Le, Op::Ge].map(|op| apply(op, Num::f24(f32::NAN), Num::f24(1.0)));
    assert_eq!(holds, [0, 1, 0, 0, 1, 1].map(|bit| Some(Num::u24(bit))));
}

#[test]
fn casts_from_floats_saturate_and_others_keep_the_bits() {
    let floats = [-2.9, 1e10, f32::NAN].map(Num::f24);
    assert_eq!(floats.map(|num| num.cast(NumType::U24)), [0, 0xFF_FFFF, 0].map(Num::u24));
    assert_eq!(floats.map(|num| num.cast(NumType::I24)), [-2, 0x7F_FFFF, 0].map(Num::i24));
    assert_eq!(Num::i24(-1).cast(NumType::U24), Num::u24(0xFF_FFFF));
    assert_eq!(Num::i24(-1).cast(NumType::F24), Num::f24(-1.0));
}

#[test]
fn a_port_gives_back_what_it_was_made_of() {
    let values =
        NumType::ALL.into_iter().flat_map(|ty| [Numeral::Cast(ty), Numeral::Value(Num { ty, bits: 0xFF_FFFF })]);
    let operators = Op::ALL.into_iter().flat_map(|op| [(op, false), (op, true)]).flat_map(|(op, flipped)| {
        [Numeral::Operator { op, flipped }, Numeral::Partial { op, flipped, bits: 0xFF_FFFF }]
    });
    for numeral in values.chain(operators) {
        let port = Port::numeral(numeral);
        assert_eq!(port.as_numeral(), Some(numeral));
        assert!(!port.is_node() && !port.is_wire() && port.as_era().is_none());
    }
    let top = ADDRESS_MASK << 1;
    assert_eq!(
        [Port::node(top), Port::wire(top)].map(|port| (port.address(), port.is_wire())),
        [(top, false), (top, true)]
    );
    assert_eq!(Port::era(Reason::NotANumber, Port::MAX_SITE).as_era(), Some((Reason::NotANumber, Port::MAX_SITE)));
    assert_eq!([Shape::TUPLE, Shape::ctor(5), Shape::closure(0)].map(Shape::as_ctor), [None, Some(5), None]);
}

#[test]
fn a_class_is_the_least_block_that_fits() {
    assert_eq!([1, 2, 3, 4, 5, 8, 9].map(class_of), [0, 0, 1, 1, 2, 2, 3]);
}

#[test]
fn variables_are_named_as_spreadsheet_columns_are() {
    assert_eq!([0, 25, 26, 701, 702].map(variable_name), ["a", "z", "aa", "zz", "aaa"]);
}
