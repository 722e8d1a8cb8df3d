//! Builds Rust's values in the heap.
//!
//! Rust's `u32`, `i32`, `f32` and `Vec` convert to 24-bit numbers and lists. So where the source declares a wide type
//! or an array, a number or a list becomes that.

use bend_compile::Constructor;
use bend_compile::flat::{self, Array};
use bend_compile::view::View;
use bend_desugar::core::{Ctor, Type, TypeId};
use bend_syntax::with_article;
use hvm_net::array::Layout;
use hvm_net::num::{Scalar, ScalarType};
use hvm_net::port::Port;

use super::{LIST, Moved, Refusal, Transfer};
use crate::value::{self, ForeignNumbers, Items, Value};

/// What the source says of its types.
pub trait Declarations {
    fn array(&self) -> Option<TypeId>;
    fn constructor(&self, name: &str) -> Result<(Constructor, &Ctor), String>;
}

/// The type that is declared for a place: none, one, or those that are left of a tuple's.
type Declared<'t> = &'t [Type];

impl Transfer<'_> {
    pub fn build<'t>(&mut self, value: &Value, declared: Declared<'t>, source: &'t impl Declarations) -> Moved<Port> {
        let open = |_: &mut Self, (value, declared)| {
            let parts = Value::parts(value).into_iter().enumerate();
            let parts = parts.map(|(index, part)| (part, declared_for_part(value, index, declared, source)));
            Ok(((value, declared), parts.collect()))
        };
        let close = |this: &mut Self, (value, declared): (&Value, Declared), parts: Vec<Port>| {
            let view = match value {
                Value::None => View::Era(Port::ERA),
                Value::String(text) => return Ok(this.build_string(text)?),
                Value::List(_) if matches!(declared, [Type::Data(ty, _)] if Some(*ty) == source.array()) => {
                    return this.build_array(parts);
                }
                Value::List(_) => return Ok(this.build_chain(LIST, parts.into_iter())?),
                Value::Array(value::Array::Foreign(numbers)) => return this.build_foreign(&**numbers),
                Value::Array(array) => {
                    return match array.items() {
                        Ok(items) => this.build_numbers(items),
                        Err(_) => this.build_array(parts),
                    };
                }
                Value::Pair(..) => View::Tuple(parts[0], parts[1]),
                Value::Data(name, _) => data(name, parts, source).map_err(Refusal::Unfit)?,
                number => View::Num(fit(number, declared)?),
            };
            Ok(this.close(view)?)
        };
        self.rebuild((value, declared), open, close, |_, _| {})
    }

    pub fn build_numbers(&mut self, items: Items) -> Moved<Port> {
        let array = self.new_array(items.layout(), items.len())?;
        let (host, halves) = (&mut self.host, |bits: u64| [bits as u32, (bits >> 32) as u32]);
        match items {
            Items::Bytes(bytes) => array.write_bytes(host, 0, bytes),
            Items::U32(items) => array.write(host, 0, items.iter().copied()),
            Items::I32(items) => array.write(host, 0, items.iter().map(|item| item.cast_unsigned())),
            Items::F32(items) => array.write(host, 0, items.iter().map(|item| item.to_bits())),
            Items::U64(items) => array.write(host, 0, items.iter().flat_map(|&item| halves(item))),
            Items::I64(items) => array.write(host, 0, items.iter().flat_map(|item| halves(item.cast_unsigned()))),
            Items::F64(items) => array.write(host, 0, items.iter().flat_map(|item| halves(item.to_bits()))),
            Items::U24(_) | Items::I24(_) | Items::F24(_) => {
                let words = (0..items.len()).map(|index| Ok(fit(&items.get(index), &[])?.bits as u32));
                array.write(host, 0, words.collect::<Moved<Vec<u32>>>()?);
            }
        }
        Ok(array.port)
    }

    fn build_foreign(&mut self, numbers: &dyn ForeignNumbers) -> Moved<Port> {
        let (array, mut written) = (self.new_array(numbers.layout(), numbers.count())?, 0);
        numbers.words(&mut |words| {
            array.write(&mut self.host, written, words.iter().copied());
            written += words.len() as u32;
        });
        Ok(array.port)
    }

    /// Numbers of one type are packed, as a program's own would be.
    fn build_array(&mut self, items: Vec<Port>) -> Moved<Port> {
        let types = items.iter().map(|&item| Ok(self.host.as_scalar(item)?.map(|number| number.ty)));
        let mut types = types.collect::<Moved<Vec<Option<ScalarType>>>>()?;
        types.dedup();
        let layout = if let [Some(ty)] = *types { Layout::Numbers(ty) } else { Layout::Values };
        let (array, mut words) = (self.new_array(layout, items.len())?, Vec::new());
        for item in items {
            match if layout == Layout::Values { None } else { flat::take_number(&mut self.host, item)? } {
                Some(Scalar { ty, bits }) => words.extend((0..ty.words()).map(|word| (bits >> (32 * word)) as u32)),
                None => words.push(item.bits()),
            }
        }
        array.write(&mut self.host, 0, words);
        Ok(array.port)
    }

    pub fn new_array(&mut self, layout: Layout, length: usize) -> Moved<Array> {
        let length = u32::try_from(length).map_err(|_| self.full())?;
        Ok(Array::new(&mut self.host, layout, length)?)
    }
}

fn declared_for_part<'t>(
    whole: &Value,
    index: usize,
    declared: Declared<'t>,
    source: &'t impl Declarations,
) -> Declared<'t> {
    let declared = if let [Type::Tuple(types)] = declared { types } else { declared };
    match (whole, declared) {
        (Value::List(_) | Value::Array(_), [Type::Data(_, item)]) => item,
        (Value::Pair(..), [_, _, ..]) if index == 0 => &declared[..1],
        (Value::Pair(..), [_, rest @ ..]) => rest,
        (Value::Data(name, _), _) => {
            let field = source.constructor(name).ok().and_then(|(_, ctor)| ctor.fields.get(index));
            field.map_or(&[], |field| std::slice::from_ref(&field.ty))
        }
        _ => &[],
    }
}

fn data(name: &str, fields: Vec<Port>, source: &impl Declarations) -> Result<View, String> {
    let (ctor, declared) = source.constructor(name)?;
    if declared.fields.len() != fields.len() {
        return Err(format!("`{name}` has {} field(s), but was given {}", declared.fields.len(), fields.len()));
    }
    Ok(View::Data { ctor, fields })
}

/// A number in the wide type that is declared for it, or else in its own.
fn fit(value: &Value, declared: Declared) -> Moved<Scalar> {
    let (own, digits) = value.as_number().ok_or(Refusal::Shape)?;
    let ty = if let [Type::Num(ty)] = *declared { Some(ty).filter(|ty| ty.is_wide()).unwrap_or(own) } else { own };
    let number = digits.convert(ty);
    if ty.is_float() || number.integer() == digits.integer() {
        return Ok(number);
    }
    let shown = digits.integer().map_or_else(|| digits.to_string(), |integer| integer.to_string());
    Err(Refusal::Unfit(format!("{shown} does not fit in {}", with_article(ty))))
}
