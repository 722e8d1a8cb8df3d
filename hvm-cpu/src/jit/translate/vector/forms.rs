//! The ways in which lanes are held, and changing between them.

use cranelift_codegen::ir::types::{F32X4, F64X2, I32, I32X4, I64X2};
use cranelift_codegen::ir::{Block, InstBuilder, Type, Value};
use hvm_net::node::Shape;
use hvm_net::num::ScalarType;

use super::super::super::rep::Rep;
use super::super::narrow::LANES;
use super::super::values::Val;
use super::{Lanes, Vectoriser, WIDTH};

/// How lanes are passed to a block.
#[derive(Clone, PartialEq)]
pub enum Form {
    Same(Rep),
    Run,
    /// In vectors, if the type has them, and otherwise one by one.
    Varying(ScalarType),
    Record(Shape, Vec<Form>),
}

/// The type of the vectors that hold numbers of a type, if it has any.
pub fn vector_type(ty: ScalarType) -> Option<Type> {
    match ty {
        ScalarType::U24 | ScalarType::U32 | ScalarType::I32 => Some(I32X4),
        ScalarType::F24 | ScalarType::F32 => Some(F32X4),
        ScalarType::F64 => Some(F64X2),
        ScalarType::I24 | ScalarType::U64 | ScalarType::I64 => None,
    }
}

/// How many of these values differ between lanes.
pub fn weight(values: &[Lanes]) -> usize {
    let weigh = |lanes: &Lanes| match lanes {
        Lanes::Same(_) => 0,
        Lanes::Record(_, fields) => weight(fields),
        Lanes::Run(_) | Lanes::Packed(..) | Lanes::Mask(_) | Lanes::Each(_) => 1,
    };
    values.iter().map(weigh).sum()
}

impl Lanes {
    pub fn number_type(&self) -> Option<ScalarType> {
        Form::of(self).number_type()
    }
}

impl Form {
    pub fn of(lanes: &Lanes) -> Form {
        match lanes {
            Lanes::Same(value) => Form::Same(value.rep),
            Lanes::Run(_) => Form::Run,
            Lanes::Packed(ty, _) | Lanes::Each([Val { rep: Rep::Num(ty), .. }, ..]) => Form::Varying(*ty),
            Lanes::Each(_) => unreachable!("only numbers are held one by one"),
            Lanes::Mask(_) => Form::Varying(ScalarType::U24),
            Lanes::Record(shape, fields) => Form::Record(*shape, fields.iter().map(Form::of).collect()),
        }
    }

    fn number_type(&self) -> Option<ScalarType> {
        match *self {
            Form::Same(Rep::Num(ty)) | Form::Varying(ty) => Some(ty),
            Form::Run => Some(ScalarType::U32),
            Form::Same(_) | Form::Record(..) => None,
        }
    }

    /// The form that can hold what either does.
    pub fn with(&self, other: &Form) -> Option<Form> {
        match (self, other) {
            _ if self == other => Some(self.clone()),
            (Form::Record(shape, fields), Form::Record(same, others)) if shape == same => {
                Some(Form::Record(*shape, fields.iter().zip(others).map(|(a, b)| a.with(b)).collect::<Option<_>>()?))
            }
            _ => self.number_type().filter(|&ty| other.number_type() == Some(ty)).map(Form::Varying),
        }
    }
}

impl Vectoriser<'_, '_, '_> {
    pub(super) fn flatten_all(&mut self, values: &[Lanes], forms: &[Form]) -> Option<Vec<Value>> {
        let mut words = Vec::new();
        for (lanes, form) in values.iter().zip(forms) {
            words.extend(match (lanes, form) {
                (Lanes::Same(value), Form::Same(_)) => vec![value.ir],
                (Lanes::Run(first), Form::Run) => vec![*first],
                (Lanes::Record(_, fields), Form::Record(_, forms)) => self.flatten_all(fields, forms)?,
                _ => self.packed(lanes).or_else(|| Some(self.each(lanes)?.map(|value| value.ir).into()))?,
            });
        }
        Some(words)
    }

    pub(super) fn parameter(&mut self, block: Block, form: &Form) -> Lanes {
        match *form {
            Form::Same(rep) => Lanes::Same(self.t.block_param(block, rep)),
            Form::Run => Lanes::Run(self.t.b.append_block_param(block, I32)),
            Form::Varying(ty) => match vector_type(ty) {
                Some(vector) => {
                    Lanes::Packed(ty, (0..ty.words()).map(|_| self.t.b.append_block_param(block, vector)).collect())
                }
                None => Lanes::Each([(); WIDTH].map(|()| self.t.block_param(block, Rep::Num(ty)))),
            },
            Form::Record(shape, ref fields) => {
                Lanes::Record(shape, fields.iter().map(|field| self.parameter(block, field)).collect())
            }
        }
    }

    /// Numbers as vectors, if their type has them.
    pub(super) fn packed(&mut self, lanes: &Lanes) -> Option<Vec<Value>> {
        let (ty, t) = (lanes.number_type()?, &mut *self.t);
        let vector = vector_type(ty)?;
        Some(match lanes {
            Lanes::Packed(_, vectors) => vectors.clone(),
            // An f24 is in every lane of its vector already.
            Lanes::Same(value) if value.rep == Rep::F24 => vec![value.ir],
            Lanes::Same(value) => vec![t.b.ins().splat(vector, value.ir); ty.words() as usize],
            Lanes::Run(first) => {
                let steps: Vec<u8> = (0..WIDTH as u32).flat_map(u32::to_le_bytes).collect();
                let steps = t.b.func.dfg.constants.insert(steps.into());
                let (firsts, steps) = (t.b.ins().splat(I32X4, *first), t.b.ins().vconst(I32X4, steps));
                vec![t.b.ins().iadd(firsts, steps)]
            }
            Lanes::Mask(mask) => vec![t.b.ins().ushr_imm_u(*mask, 31)],
            Lanes::Each(values) => {
                let scalars = values
                    .map(|value| if value.rep == Rep::F24 { t.b.ins().extractlane(value.ir, 0) } else { value.ir });
                let pack = |scalars: &[Value]| {
                    let first = t.b.ins().splat(vector, scalars[0]);
                    (1..).zip(&scalars[1..]).fold(first, |all, (lane, &scalar)| t.b.ins().insertlane(all, scalar, lane))
                };
                scalars.chunks(vector.lane_count() as usize).map(pack).collect()
            }
            Lanes::Record(..) => return None,
        })
    }

    /// Numbers one by one.
    pub(super) fn each(&mut self, lanes: &Lanes) -> Option<[Val; WIDTH]> {
        let rep = Rep::Num(lanes.number_type()?);
        match *lanes {
            Lanes::Same(value) => return Some([value; WIDTH]),
            Lanes::Each(values) => return Some(values),
            Lanes::Run(first) => {
                return Some(std::array::from_fn(|lane| Val::new(rep, self.t.b.ins().iadd_imm_s(first, lane as i64))));
            }
            Lanes::Packed(..) | Lanes::Mask(_) | Lanes::Record(..) => {}
        }
        let vectors = self.packed(lanes)?;
        let in_each = WIDTH / vectors.len();
        Some(std::array::from_fn(|lane| {
            let scalar = self.t.b.ins().extractlane(vectors[lane / in_each], (lane % in_each) as u8);
            Val::new(rep, if rep == Rep::F24 { self.t.b.ins().splat(F32X4, scalar) } else { scalar })
        }))
    }

    /// Takes `a` in the lanes where the mask is set, and `b` in the others.
    pub(super) fn choose(&mut self, mask: Value, a: &Lanes, b: &Lanes) -> Option<Lanes> {
        match (a, b) {
            (Lanes::Same(x), Lanes::Same(y)) if x.ir == y.ir => return Some(a.clone()),
            (Lanes::Record(shape, xs), Lanes::Record(same, ys)) if shape == same => {
                let fields = xs.iter().zip(&**ys).map(|(x, y)| self.choose(mask, x, y)).collect::<Option<_>>()?;
                return Some(Lanes::Record(*shape, fields));
            }
            _ => {}
        }
        let ty = a.number_type().filter(|&ty| b.number_type() == Some(ty))?;
        let (xs, ys, vector) = (self.packed(a)?, self.packed(b)?, vector_type(ty)?);
        let masks = match vector.as_int() {
            I64X2 => vec![self.t.b.ins().swiden_low(mask), self.t.b.ins().swiden_high(mask)],
            _ => vec![mask],
        };
        let select = |((mask, x), y)| {
            let mask = self.t.b.ins().bitcast(vector, LANES, mask);
            self.t.b.ins().bitselect(mask, x, y)
        };
        Some(Lanes::Packed(ty, masks.into_iter().zip(xs).zip(ys).map(select).collect()))
    }
}
