//! What the builtins are guessed to give. An array's items are guessed from the layout that it was made with.

use hvm_net::array::Layout;
use hvm_net::node::Shape;
use hvm_net::num::{Num, Scalar, ScalarType};
use hvm_net::rules::Builtin;

use super::{Flow, Guess, Known, Place, foreign, node, of_kinds, shape_bit};
use crate::kernels::kinds::Kinds;

/// A bit for each type of number, and [`OTHERS`]. The same bits from [`WEAK`] on only count where there is none of those.
pub type Layouts = u32;

const OTHERS: Layouts = 1 << ScalarType::ALL.len();
/// One guess serves for the heads of all lists, so the layout of a field says little.
const WEAK: u32 = 16;

fn layouts_for(value: &Guess) -> Layouts {
    let others = if value.kinds == value.kinds.and(Kinds::NUMBERS) { 0 } else { OTHERS };
    value.kinds.types().fold(others, |layouts, ty| layouts | 1 << ty as u32) << if value.is_field { WEAK } else { 0 }
}

fn layout_bit(code: Scalar) -> Layouts {
    match Layout::of_code(code.bits as u32) {
        Layout::Numbers(ty) => 1 << ty as u32,
        Layout::Bytes => 1 << ScalarType::U24 as u32,
        Layout::Values | Layout::Records(_) => OTHERS,
    }
}

/// A small constant may be a layout that the compiler has worked out.
pub fn layouts_of_constant(number: Scalar) -> Layouts {
    let is_code = number.ty == ScalarType::U24 && number.bits <= Layout::Values.code().into();
    if is_code { layout_bit(number) << WEAK } else { 0 }
}

impl Flow<'_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Guess]) -> Guess {
        let number = |ty| of_kinds(Kinds::number(ty));
        match builtin {
            Builtin::Kind | Builtin::LayoutFor => {
                let unknown = if args[0].kinds == Kinds::NONE { Known::NotYet } else { Known::No };
                let known = args[0].kinds.only_type().map_or(unknown, |ty| Known::Is(Num::u24(ty as u32).into()));
                let layouts = if builtin == Builtin::LayoutFor { layouts_for(&args[0]) } else { 0 };
                Guess { known, layouts, ..number(ScalarType::U24) }
            }
            Builtin::Layout => Guess { layouts: args[0].layouts, ..number(ScalarType::U24) },
            Builtin::Arity | Builtin::ItemKind | Builtin::IsUnique => number(ScalarType::U24),
            Builtin::Length | Builtin::Capacity => number(ScalarType::U32),
            Builtin::Bits => number(ScalarType::U64),
            Builtin::Cos | Builtin::Floor => of_kinds(args[0].kinds.and(Kinds::NUMBERS)),
            Builtin::Field => foreign(),
            Builtin::Allocate => {
                let layouts = match (args[0].known, args[1].known) {
                    (_, Known::Is(capacity)) if capacity.bits == 0 => 0,
                    (Known::Is(code), _) => layout_bit(code),
                    _ => args[0].layouts,
                };
                Guess { layouts, ..node(Shape::ARRAY) }
            }
            Builtin::Get | Builtin::Peek | Builtin::Take => self.item(&args[0]),
            Builtin::ItemField => {
                let (item, mut guess) = (self.item(&args[0]), Guess::default());
                let Known::Is(index) = args[2].known else { return foreign() };
                let shapes = (0..self.program.ctors.len() as u32).map(Shape::ctor);
                for shape in shapes.filter(|&shape| item.shapes & shape_bit(shape) != 0) {
                    guess.join(&self.field(&item, Some(shape), index.bits as u32));
                }
                guess
            }
            Builtin::Own | Builtin::Resize => args[0].clone(),
            Builtin::Set | Builtin::Init => {
                let kinds = args[2].kinds.and(Kinds::CONSTANT.or(Kinds::NODE));
                if kinds != Kinds::NONE {
                    self.join(Place::Items { are_fields: args[2].is_field }, &Guess { kinds, ..args[2].clone() });
                }
                if builtin == Builtin::Set { args[0].clone() } else { of_kinds(args[1].kinds) }
            }
            Builtin::Copy | Builtin::Move => number(ScalarType::U32),
        }
    }

    /// An item that is read gains an owner.
    fn item(&mut self, array: &Guess) -> Guess {
        let mut item = if array.kinds.is_foreign() { foreign() } else { Guess::default() };
        let is_weak = self.heeds_weak_layouts && array.layouts.trailing_zeros() >= WEAK;
        let layouts = if is_weak { array.layouts >> WEAK } else { array.layouts };
        let types = ScalarType::ALL.into_iter().filter(|&ty| layouts >> ty as u32 & 1 == 1);
        item.kinds = types.map(Kinds::number).fold(item.kinds, Kinds::or);
        if layouts & OTHERS != 0 {
            item.join(&self.read(Place::Items { are_fields: is_weak }));
        }
        self.guesses.shared |= item.shapes;
        item
    }
}
