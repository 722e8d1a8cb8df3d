//! The builtins on lanes: mostly reading arrays, and writing the range's own.

use cranelift_codegen::ir::InstBuilder;
use cranelift_codegen::ir::types::{F32X4, I32, I32X4};
use hvm_net::array::{Layout, word};
use hvm_net::num::ScalarType;
use hvm_net::port::Port;
use hvm_net::rules::Builtin;

use super::super::super::rep::Rep;
use super::super::arrays::{Place, UNALIGNED, offset};
use super::super::narrow::LANES;
use super::super::values::Val;
use super::forms::vector_type;
use super::{Frame, Lanes, Vectoriser, WIDTH};

/// How many words a vector has.
const VECTOR_WORDS: usize = 4;

impl Vectoriser<'_, '_, '_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, args: &[Lanes], frame: &mut Frame) -> Option<Lanes> {
        use Builtin::*;
        let array = match args[0] {
            Lanes::Same(array @ Val { rep: Rep::Array(layout), .. }) => Some((array, layout)),
            _ => None,
        };
        let code = match builtin {
            Kind if array.is_some() => Builtin::ARRAY,
            Kind => args[0].number_type()? as u32,
            LayoutFor => self.layout_for(&args[0])?.code(),
            Layout => array?.1.code(),
            Length => return Some(Lanes::Same(Val::new(Rep::U32, self.t.array_word(array?.0.ir, word::LENGTH)))),
            Get | Peek | ItemKind | ItemField => return self.read(builtin, array?, args, frame),
            Floor | Cos | Bits => return self.number_function(builtin, &args[0]),
            Init => {
                let is_own = matches!(args[1], Lanes::Run(first) if first == self.params[0].ir)
                    && array?.0.ir == self.params[2].ir
                    && self.layout_for(&args[2])? == array?.1;
                frame.item = is_own.then(|| args[2].clone());
                return is_own.then(|| args[1].clone());
            }
            Arity | Field | Allocate | Capacity | Own | IsUnique | Set | Take | Copy | Move | Resize => return None,
        };
        Some(Lanes::Same(self.t.constant(Port::u24(code))))
    }

    fn layout_for(&self, lanes: &Lanes) -> Option<Layout> {
        let Lanes::Record(shape, fields) = lanes else { return lanes.number_type().map(Layout::Numbers) };
        let types = self.t.program.packed(*shape).iter().copied().map(Some);
        types.eq(fields.iter().map(Lanes::number_type)).then_some(Layout::Records(*shape))
    }

    fn number_function(&mut self, builtin: Builtin, lanes: &Lanes) -> Option<Lanes> {
        let ty = lanes.number_type().filter(|ty| builtin == Builtin::Bits || ty.is_wide() && ty.is_float())?;
        Some(match *lanes {
            Lanes::Same(value) => Lanes::Same(self.t.number_function(builtin, ty, value)),
            _ if builtin == Builtin::Floor => {
                Lanes::Packed(ty, self.packed(lanes)?.into_iter().map(|vector| self.t.b.ins().floor(vector)).collect())
            }
            _ => {
                self.gain -= 1;
                Lanes::Each(self.each(lanes)?.map(|value| self.t.number_function(builtin, ty, value)))
            }
        })
    }

    fn read(&mut self, builtin: Builtin, array: (Val, Layout), args: &[Lanes], frame: &mut Frame) -> Option<Lanes> {
        let ty = args[1].number_type().filter(|ty| !ty.is_float() && !frame.is_masked)?;
        let field =
            if let Lanes::Same(Val { constant: Some(field), .. }) = args[2] { Some(field.payload()) } else { None };
        let field = field.filter(|_| builtin == Builtin::ItemField);
        let mut place = |this: &mut Self, builtin, index: Val| {
            let index = if matches!(ty, ScalarType::U24 | ScalarType::U32) {
                index
            } else {
                this.t.convert(index, ScalarType::U64)
            };
            this.t.place_of(builtin, array, index, &mut frame.path)
        };
        match (&args[1], array.1) {
            (&Lanes::Same(index), Layout::Values) => {
                let place = matches!(builtin, Builtin::Get | Builtin::Peek).then(|| place(self, builtin, index))?;
                Some(Lanes::Same(Val::new(Rep::Any, self.t.b.ins().load(I32, UNALIGNED, place.address, offset(0)))))
            }
            (_, Layout::Values) => None,
            (&Lanes::Run(first), Layout::Numbers(ty)) if vector_type(ty).is_some() && builtin != Builtin::ItemKind => {
                // In 64 bits, so that a run which wraps around is out of range.
                let first = self.t.convert(Val::new(Rep::U32, first), ScalarType::U64);
                let last = Val::new(first.rep, self.t.b.ins().iadd_imm_s(first.ir, WIDTH as i64 - 1));
                self.t.place_of(builtin, array, last, &mut frame.path);
                let place = self.t.place_of(Builtin::Peek, array, first, &mut frame.path);
                self.load_run(place, ty)
            }
            (&Lanes::Same(index), _) => {
                let place = place(self, builtin, index);
                self.gather(builtin, &[place], field)
            }
            (index, _) => {
                self.gain -= 1;
                let places = self.each(index)?.map(|index| place(self, builtin, index));
                self.gather(builtin, &places, field)
            }
        }
    }

    /// Reads at one place for all lanes, or at one for each.
    fn gather(&mut self, builtin: Builtin, places: &[Place], field: Option<u32>) -> Option<Lanes> {
        if let (Builtin::Get | Builtin::Peek, Layout::Records(shape)) = (builtin, places[0].layout) {
            let fields =
                (0..self.t.program.fields(shape)).map(|field| self.gather(Builtin::ItemField, places, Some(field)));
            return Some(Lanes::Record(shape, fields.collect::<Option<_>>()?));
        }
        let values: Vec<Val> =
            places.iter().map(|&place| self.t.read_at(builtin, place, field)).collect::<Option<_>>()?;
        Some(match values.as_slice().try_into() {
            Ok(each) if builtin != Builtin::ItemKind => Lanes::Each(each),
            _ => Lanes::Same(values[0]),
        })
    }

    fn load_run(&mut self, place: Place, ty: ScalarType) -> Option<Lanes> {
        let stored = if ty.is_wide() { vector_type(ty)? } else { I32X4 };
        let load = |word| self.t.b.ins().load(stored, UNALIGNED, place.address, offset(word));
        let mut vectors: Vec<_> = (0..).step_by(VECTOR_WORDS).take(ty.words() as usize).map(load).collect();
        if ty == ScalarType::F24 {
            let top = self.t.b.ins().ishl_imm_u(vectors[0], 8);
            vectors[0] = self.t.b.ins().bitcast(F32X4, LANES, top);
        }
        self.gain += 1;
        Some(Lanes::Packed(ty, vectors))
    }

    /// Writes the items, which have the array's layout.
    pub(super) fn store(&mut self, item: &Lanes) -> Option<()> {
        let (index, array, layout) = (self.params[0], self.params[2], self.layout_for(item)?);
        let path = &mut self.frame(self.t.rule, Vec::new(), None).path;
        let place = self.t.place_of(Builtin::Init, (array, layout), index, path);
        let fields: Vec<(u32, &Lanes)> = match item {
            Lanes::Record(shape, fields) => (0..)
                .zip(&**fields)
                .map(|(field, lanes)| (self.t.program.packed_field(*shape, field).0, lanes))
                .collect(),
            // An f24's NaN has one form in memory, which the plain code sees to.
            _ if layout == Layout::Numbers(ScalarType::F24) || matches!(item, Lanes::Each(_)) => vec![(0, item)],
            _ => match self.packed(item) {
                None => vec![(0, item)],
                Some(vectors) => {
                    for (word, vector) in (0..).step_by(VECTOR_WORDS).zip(vectors) {
                        self.t.b.ins().store(UNALIGNED, vector, place.address, offset(word));
                    }
                    self.gain += 1;
                    return Some(());
                }
            },
        };
        let words = self.t.program.item_bytes(layout) / 4;
        for (word, lanes) in fields {
            for (lane, number) in (0..).zip(self.each(lanes)?) {
                self.t.store_number(place, lane * words + word, number);
            }
        }
        Some(())
    }
}
