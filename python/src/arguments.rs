//! Turns a Python object into the value of a declared type.

use std::sync::Arc;

use bend::binding::{self, MAX_DEPTH};
use bend::{Array, Value};
use bend_desugar::core::Type;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyRange, PyString, PyTuple};

use crate::buffer::{Buffer, Packed};
use crate::misfit::{Fitted, Misfit};
use crate::numbers::{self, Wanted};
use crate::results::data_class;
use crate::types::{Declarations, Kind};

pub fn convert(object: &Bound<PyAny>, ty: &Type, declarations: Declarations) -> Fitted<Value> {
    Converter { declarations, depth: 0 }.value(object, ty)
}

#[derive(Clone, Copy)]
struct Converter<'p> {
    declarations: Declarations<'p>,
    depth: usize,
}

impl Converter<'_> {
    fn value(self, object: &Bound<PyAny>, ty: &Type) -> Fitted<Value> {
        match self.declarations.kind(ty) {
            Kind::Undeclared => self.undeclared(object),
            Kind::None if object.is_none() => Ok(Value::None),
            Kind::None => Err(Misfit::expected("None", object)),
            Kind::Number(wanted) => numbers::convert(object, wanted).map(binding::number),
            Kind::String => string(object),
            Kind::List(item) => self.items(object, item, "a list").map(Value::List),
            Kind::Array(item) => self.array(object, item).map(Value::Array),
            Kind::Tuple(types) => self.tuple(object, Some(types)),
            Kind::Data(_) => self.data(object, ty),
            Kind::Function => Err(Misfit::of_type("a function cannot be passed from Python".into())),
            Kind::Io(_) => Err(Misfit::of_type("an IO action cannot be passed from Python".into())),
        }
    }

    fn undeclared(self, object: &Bound<PyAny>) -> Fitted<Value> {
        if object.is_none() {
            Ok(Value::None)
        } else if object.is_instance_of::<PyString>() {
            string(object)
        } else if object.is_instance_of::<PyTuple>() {
            self.tuple(object, None)
        } else if object.is_instance_of::<PyList>() || object.is_instance_of::<PyRange>() {
            self.items(object, &Type::Any, "a list").map(Value::List)
        } else if numbers::own_type(object)?.is_some() {
            numbers::convert(object, Wanted::Any).map(binding::number)
        } else if object.is_instance(data_class(object.py())?)? {
            self.data(object, &Type::Any)
        } else if is_sequence(object) {
            self.array(object, &Type::Any).map(Value::Array)
        } else {
            Err(Misfit::expected("a number, a string, a list, a tuple, an array, None or bend.Data", object))
        }
    }

    fn array(self, object: &Bound<PyAny>, item: &Type) -> Fitted<Array> {
        let wanted = match self.declarations.kind(item) {
            Kind::Number(wanted) => Some(wanted),
            Kind::Undeclared => Some(Wanted::Any),
            _ => None,
        };
        if let Some(wanted) = wanted
            && let Some(buffer) = Buffer::of(object)
        {
            return Ok(Array::Foreign(Arc::new(buffer.converted(wanted)?)));
        }
        let Some(Wanted::Exactly(ty)) = wanted else { return self.items(object, item, "an array").map(Array::Values) };
        let mut packed = Packed::new(ty);
        each(object, "an array", |item| numbers::convert(item, Wanted::Exactly(ty)).map(|it| packed.push(it.bits)))?;
        Ok(Array::Foreign(Arc::new(packed)))
    }

    fn items(self, object: &Bound<PyAny>, ty: &Type, whole: &str) -> Fitted<Vec<Value>> {
        let (inner, mut items) = (self.deeper(1)?, Vec::new());
        each(object, whole, |item| inner.value(item, ty).map(|value| items.push(value)))?;
        Ok(items)
    }

    fn tuple(self, object: &Bound<PyAny>, types: Option<&[Type]>) -> Fitted<Value> {
        let tuple = object.cast::<PyTuple>().map_err(|_| Misfit::expected("a tuple", object))?;
        let length = tuple.len();
        if length < 2 || types.is_some_and(|types| types.len() != length) {
            let wanted = types.map_or("2 or more".into(), |types| types.len().to_string());
            return Err(Misfit::of_type(format!("expected a tuple of {wanted} items, found one of {length}")));
        }
        let items = self.deeper(length - 1)?.parts(tuple, types.unwrap_or_default())?;
        Ok(items.into_iter().rev().reduce(|rest, first| (first, rest).into()).unwrap_or(Value::None))
    }

    fn data(self, object: &Bound<PyAny>, ty: &Type) -> Fitted<Value> {
        let (name, fields, types) = self.constructor(object, ty)?;
        Ok(Value::Data(name, self.deeper(1)?.parts(&fields, &types)?))
    }

    /// The name and the fields of a `bend.Data` of this type, and the fields' types.
    fn constructor<'py>(
        self,
        object: &Bound<'py, PyAny>,
        ty: &Type,
    ) -> Fitted<(String, Bound<'py, PyTuple>, Vec<Type>)> {
        let declared = if let Kind::Data(id) = self.declarations.kind(ty) { Some(id) } else { None };
        let wanted = declared.map_or("data", |id| self.declarations.type_name(id));
        if !object.is_instance(data_class(object.py())?)? {
            return Err(Misfit::expected(format_args!("{wanted}, as a bend.Data"), object));
        }
        let name: String = object.getattr("name")?.extract()?;
        let fields = object.getattr("fields")?.cast_into::<PyTuple>().map_err(PyErr::from)?;
        let problem = match self.declarations.constructor(&name) {
            None => format!("there is no constructor named `{name}`"),
            Some(ctor) if declared.is_some_and(|id| id != ctor.ty) => format!("expected {wanted}, found `{name}`"),
            Some(ctor) if ctor.fields.len() != fields.len() => {
                format!("`{name}` has {} field(s), but was given {}", ctor.fields.len(), fields.len())
            }
            Some(ctor) => return Ok((name, fields, self.declarations.field_types(ctor, ty))),
        };
        Err(Misfit::of_type(problem))
    }

    fn parts(self, parts: &Bound<PyTuple>, types: &[Type]) -> Fitted<Vec<Value>> {
        let mut values = Vec::new();
        for (index, part) in parts.iter().enumerate() {
            values.push(self.value(&part, types.get(index).unwrap_or(&Type::Any)).map_err(|misfit| misfit.at(index))?);
        }
        Ok(values)
    }

    /// This also ends the walk of a list that holds itself.
    fn deeper(self, levels: usize) -> Fitted<Self> {
        match self.depth + levels {
            depth @ ..=MAX_DEPTH => Ok(Converter { depth, ..self }),
            _ => Err(Misfit::of_type(format!("the value nests more than {MAX_DEPTH} deep"))),
        }
    }
}

fn string(object: &Bound<PyAny>) -> Fitted<Value> {
    let string = object.cast::<PyString>().map_err(|_| Misfit::expected("a string", object))?;
    let text = string.to_str().map_err(|_| Misfit::of_type("the string holds a lone surrogate".into()))?;
    Ok(text.into())
}

/// As C sees it, which unlike `collections.abc` counts NumPy's arrays. A string is taken for a slip.
fn is_sequence(object: &Bound<PyAny>) -> bool {
    // SAFETY: the object is alive, and the thread is attached.
    let has_items = unsafe { ffi::PySequence_Check(object.as_ptr()) } == 1;
    has_items && !object.is_instance_of::<PyString>() && object.len().is_ok()
}

fn each(object: &Bound<PyAny>, whole: &str, mut take: impl FnMut(&Bound<PyAny>) -> Fitted<()>) -> Fitted<()> {
    if !is_sequence(object) {
        return Err(Misfit::expected(whole, object));
    }
    for (index, item) in object.try_iter()?.enumerate() {
        // A `range` may be too long to wait for.
        if index % 65_536 == 65_535 {
            object.py().check_signals()?;
        }
        take(&item?).map_err(|misfit| misfit.at(index))?;
    }
    Ok(())
}
