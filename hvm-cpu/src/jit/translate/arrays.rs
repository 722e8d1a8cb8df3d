//! The builtins of arrays. Each has code for one layout, and gives `None` to be left to the interpreter.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use hvm_net::array::{Layout, word};
use hvm_net::node::{Shape, header};
use hvm_net::num::ScalarType;
use hvm_net::port::Port;
use hvm_net::rules::{Builtin, Instr, Operand};

use super::super::abi::machine_type;
use super::super::rep::Rep;
use super::values::{Known, Val};
use super::{Path, TRUSTED, Translator};

/// The most instructions that one function translates again for other layouts.
const MAX_COPIED_FOR_LAYOUTS: usize = 800;

/// A 64-bit field of a record is only aligned to a word.
pub const UNALIGNED: MemFlagsData = MemFlagsData::new().with_notrap();

/// An item that is known to be in range.
#[derive(Clone, Copy)]
pub struct Place {
    pub layout: Layout,
    /// The item is [`word::ITEMS`] words after this address.
    pub address: Value,
}

impl Translator<'_, '_> {
    pub(super) fn array_word(&mut self, array: Value, word: u32) -> Value {
        let address = self.address(array);
        self.b.ins().load(I32, TRUSTED, address, 4 * word as i32)
    }

    /// Where a builtin has met several layouts, gives each a copy of the code that follows. Says whether it has.
    pub(super) fn part_ways_by_layout(&mut self, instr: &Instr, path: &mut Path) -> bool {
        use Builtin::{Get, Init, ItemField, ItemKind, Peek, Set, Take};
        let Instr::Builtin { builtin: Get | Peek | ItemKind | ItemField | Take | Set | Init, args, .. } = instr else {
            return false;
        };
        let Some(reg) = args[0].register().filter(|&reg| path.get(reg).rep == Rep::Any) else { return false };
        let layouts = self.observed(path).inputs[0].layouts().unwrap_or_default();
        let size = self.study(path).size_from(self.program, path.pc) * layouts.len().saturating_sub(1);
        if size == 0 || self.copied_size + size > MAX_COPIED_FOR_LAYOUTS {
            return false;
        }
        self.copied_size += size;
        let (exit, contents) = (self.resume_block(path), self.contents.clone());
        for layout in layouts {
            let (next, mut copy) = (self.b.create_block(), path.clone());
            let array = self.unbox(path.get(reg).ir, Rep::Array(layout), next);
            copy.set(reg, array);
            self.contents.clone_from(&contents);
            self.walk_on(copy);
            self.b.switch_to_block(next);
        }
        self.jump(exit, &[]);
        true
    }

    /// The first argument, guarded to have the one layout that has been seen, if there is just one.
    fn array(&mut self, args: &[Operand], path: &mut Path) -> Option<(Val, Layout)> {
        let rep = match self.observed(path).inputs[0].layouts().as_deref() {
            Some(&[layout]) => Rep::Array(layout),
            _ => Rep::Any,
        };
        let array = self.refine(args[0], rep, path);
        if let Rep::Array(layout) = array.rep { Some((array, layout)) } else { None }
    }

    /// An argument that is an integer, as a u24, a u32 or a u64. A negative one is larger than any length.
    pub(super) fn index(&mut self, args: &[Operand], position: usize, path: &mut Path) -> Option<Val> {
        let number = self.number(args[position], self.observed(path).inputs[position], None, path);
        match number.types[..] {
            [ScalarType::U24 | ScalarType::U32] => Some(number.value),
            _ if number.types.iter().any(|ty| ty.is_float()) => None,
            _ => Some(self.for_each_type(&number, Rep::Num(ScalarType::U64), path, &|this, index, _| {
                this.convert(index, ScalarType::U64)
            })),
        }
    }

    pub(super) fn new_array(&mut self, args: &[Operand], path: &mut Path) -> Option<Val> {
        let layout = Some(self.refine(args[0], Rep::U24, path)).filter(|layout| layout.rep == Rep::U24)?;
        let capacity = self.index(args, 1, path).filter(|capacity| machine_type(capacity.rep) == I32)?;
        let context = self.context();
        let array =
            self.call_rust(self.jit.callbacks.allocate as *const (), &[context, layout.ir, capacity.ir], &[I32])[0];
        self.guard(array, path);
        Some(Val::new(layout.constant.map_or(Rep::Any, |code| Rep::Array(Layout::of_code(code.payload()))), array))
    }

    /// The builtins that need no item, and so serve any layout.
    pub(super) fn use_array(&mut self, builtin: Builtin, args: &[Operand], path: &mut Path) -> Option<Val> {
        let (known, array) = (self.array(args, path), self.peek(args[0], path));
        match known {
            Some((_, layout)) if builtin == Builtin::Layout => return Some(self.constant(Port::u24(layout.code()))),
            Some(_) => {}
            None if array.rep != Rep::Any => return None,
            None => {
                let exit = self.resume_block(path);
                self.expect_shape(array.ir, Shape::ARRAY, exit);
            }
        }
        Some(match builtin {
            Builtin::Layout => Val::new(Rep::U24, self.array_word(array.ir, word::LAYOUT)),
            Builtin::Length => Val::new(Rep::U32, self.array_word(array.ir, word::LENGTH)),
            Builtin::Capacity => Val::new(Rep::U32, self.array_word(array.ir, word::CAPACITY)),
            Builtin::IsUnique => {
                let header = self.header(array.ir);
                let is_unique = self.compare(header, IntCC::UnsignedLessThan, header::ONE_OWNER);
                Val::new(Rep::U24, self.b.ins().uextend(I32, is_unique))
            }
            _ => {
                let length = self.index(args, 1, path)?;
                let (address, length) = (self.address(array.ir), self.integer(length, I32));
                self.b.ins().store(TRUSTED, length, address, 4 * word::LENGTH as i32);
                self.commit(&args[..1], &mut [array], &[]);
                array
            }
        })
    }

    fn place(&mut self, builtin: Builtin, args: &[Operand], path: &mut Path) -> Option<Place> {
        let ((array, layout), index) = (self.array(args, path)?, self.index(args, 1, path)?);
        Some(self.place_of(builtin, (array, layout), index, path))
    }

    /// The place at an [index](Translator::index), behind a guard if the builtin checks it.
    pub(super) fn place_of(
        &mut self,
        builtin: Builtin,
        (array, layout): (Val, Layout),
        index: Val,
        path: &mut Path,
    ) -> Place {
        if matches!(builtin, Builtin::Get | Builtin::ItemKind | Builtin::Take | Builtin::Set) {
            let length = Val::new(Rep::U32, self.array_word(array.ir, word::LENGTH));
            let length = self.integer(length, machine_type(index.rep));
            let is_inside = self.b.ins().icmp(IntCC::UnsignedLessThan, index.ir, length);
            self.guard(is_inside, path);
        }
        let (start, index) = (self.address(array.ir), self.integer(index, I64));
        let offset = self.b.ins().imul_imm_u(index, i64::from(self.program.item_bytes(layout)));
        Place { layout, address: self.b.ins().iadd(start, offset) }
    }

    pub(super) fn read_item(&mut self, builtin: Builtin, args: &[Operand], path: &mut Path) -> Option<Val> {
        let place = self.place(builtin, args, path)?;
        let field = args.get(2).and_then(|&field| self.peek(field, path).constant).map(Port::payload);
        self.read_at(builtin, place, field)
    }

    pub(super) fn read_at(&mut self, builtin: Builtin, place: Place, field: Option<u32>) -> Option<Val> {
        Some(match (builtin, place.layout) {
            (_, Layout::Values) => self.read_value(builtin, place, field),
            (Builtin::ItemKind, Layout::Bytes) => self.constant(Port::u24(ScalarType::U24 as u32)),
            (Builtin::ItemKind, layout) => self.constant(Port::u24(layout.code())),
            (_, Layout::Numbers(ty)) => self.load_number(place, (0, ty)),
            (_, Layout::Bytes) => Val::new(Rep::U24, self.b.ins().uload8(I32, TRUSTED, place.address, offset(0))),
            (Builtin::ItemField, Layout::Records(shape)) => {
                self.load_number(place, self.program.packed_field(shape, field?))
            }
            (_, Layout::Records(shape)) => {
                let program = self.program;
                let load = |field| self.load_number(place, program.packed_field(shape, field));
                let fields = (0..program.fields(shape)).map(load).collect();
                self.record(shape, fields)
            }
        })
    }

    fn read_value(&mut self, builtin: Builtin, place: Place, field: Option<u32>) -> Val {
        let item = Val::new(Rep::Any, self.b.ins().load(I32, TRUSTED, place.address, offset(0)));
        match builtin {
            Builtin::ItemKind => Val::new(Rep::U24, self.kind_of(item.ir)),
            Builtin::Take => {
                let nothing = self.int(Port::ZERO.bits());
                self.b.ins().store(TRUSTED, nothing, place.address, offset(0));
                item
            }
            _ => {
                let value = field.map_or(item, |field| self.field(item, field));
                self.share(value);
                value
            }
        }
    }

    /// A number that starts at a word of an item.
    pub(super) fn load_number(&mut self, place: Place, (word, ty): (u32, ScalarType)) -> Val {
        let stored = if ty.is_wide() { machine_type(Rep::Num(ty)) } else { I32 };
        let bits = self.b.ins().load(stored, UNALIGNED, place.address, offset(word));
        match ty.narrow() {
            Some(ty) => self.of_bits(ty, bits),
            None => Val::new(Rep::Num(ty), bits),
        }
    }

    pub(super) fn store_number(&mut self, place: Place, word: u32, number: Val) {
        let bits = if number.rep.is_wide() { number.ir } else { self.bits(number) };
        self.b.ins().store(UNALIGNED, bits, place.address, offset(word));
    }

    pub(super) fn write_item(&mut self, builtin: Builtin, args: &[Operand], path: &mut Path) -> Option<Val> {
        let place = self.place(builtin, args, path)?;
        if !matches!(place.layout, Layout::Records(_)) {
            args[2].register().into_iter().for_each(|reg| self.build(reg, path));
        }
        let mut take = |this: &mut Self, rep| this.take(&args[2..], &this.observed(path).inputs[2..], &[rep], path)[0];
        match place.layout {
            Layout::Numbers(ty) => {
                let number = take(self, Rep::Num(ty));
                self.store_number(place, 0, number);
            }
            Layout::Bytes => {
                let byte = take(self, Rep::U24);
                self.b.ins().istore8(TRUSTED, byte.ir, place.address, offset(0));
            }
            Layout::Values => {
                let value = take(self, Rep::Any);
                let old = (builtin == Builtin::Set).then(|| self.b.ins().load(I32, TRUSTED, place.address, offset(0)));
                self.b.ins().store(TRUSTED, value.ir, place.address, offset(0));
                old.into_iter().for_each(|old| self.release(Val::new(Rep::Any, old)));
            }
            Layout::Records(shape) => self.store_record(place, shape, args[2], path)?,
        }
        // `Set` gives the array, and `Init` the index.
        let mut result = [self.peek(args[usize::from(builtin == Builtin::Init)], path)];
        let (how, rep) = (if builtin == Builtin::Init { Operand::Share(0) } else { args[0] }, result[0].rep);
        self.commit(&[how], &mut result, &[rep]);
        Some(result[0])
    }

    fn store_record(&mut self, place: Place, shape: Shape, operand: Operand, path: &mut Path) -> Option<()> {
        let record = self.peek(operand, path);
        let fields: Vec<Val> = match (record.rep, record.known) {
            (_, Known::Unbuilt(own, index)) => (own == shape).then(|| self.records[index].clone())?,
            (Rep::Any, _) => {
                let exit = self.resume_block(path);
                self.expect_shape(record.ir, shape, exit);
                let types = self.program.packed(shape);
                let field = |(index, &ty): (u32, &ScalarType)| {
                    let field = self.field(record, index);
                    self.coerce(field, Rep::Num(ty), path)
                };
                (0..).zip(types).map(field).collect()
            }
            _ => return None,
        };
        for (index, field) in (0..).zip(fields) {
            self.store_number(place, self.program.packed_field(shape, index).0, field);
        }
        self.discard(operand, record);
        Some(())
    }
}

/// Of a word of an item, from its place's address.
pub fn offset(word: u32) -> i32 {
    4 * (word::ITEMS + word) as i32
}
