//! Turns a result into Python objects. Its declared type tells only what the value cannot: where a tuple ends, and what
//! an empty array holds.

use bend::{Array, Value};
use bend_desugar::core::Type;
use hvm_net::num::ScalarType;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyCapsule, PyList, PyTuple};

use crate::numbers::Wanted;
use crate::types::{Declarations, Kind};

type Object<'py> = PyResult<Bound<'py, PyAny>>;

pub fn data_class(py: Python<'_>) -> PyResult<&Bound<'_, PyAny>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    CLASS.import(py, "bend._values", "Data")
}

pub fn convert<'py>(py: Python<'py>, value: Value, ty: &Type, declarations: Declarations) -> Object<'py> {
    let ty = if let Kind::Io(inner) = declarations.kind(ty) { inner } else { ty };
    Converter { py, declarations }.value(value, ty)
}

#[derive(Clone, Copy)]
struct Converter<'py, 'p> {
    py: Python<'py>,
    declarations: Declarations<'p>,
}

impl<'py> Converter<'py, '_> {
    fn value(self, value: Value, ty: &Type) -> Object<'py> {
        let kind = self.declarations.kind(ty);
        let item = if let Kind::List(item) | Kind::Array(item) = kind { item } else { &Type::Any };
        match value {
            Value::List(items) => self.list(items, item),
            Value::Array(Array::Values(items)) => match self.declarations.kind(item) {
                Kind::Number(Wanted::Exactly(ty)) if items.is_empty() => empty_array(self.py, ty),
                _ => self.list(items, item),
            },
            Value::Pair(..) => self.tuple(value, if let Kind::Tuple(types) = kind { Some(types) } else { None }),
            Value::Data(name, fields) => self.data(name, fields, ty),
            flat => simple(self.py, flat),
        }
    }

    fn list(self, items: Vec<Value>, ty: &Type) -> Object<'py> {
        let list = PyList::empty(self.py);
        for item in items {
            list.append(self.value(item, ty)?)?;
        }
        Ok(list.into_any())
    }

    /// `(a, (b, c))` is the same value as `(a, b, c)`, which it becomes unless it is declared otherwise.
    fn tuple(self, mut rest: Value, types: Option<&[Type]>) -> Object<'py> {
        let mut items = Vec::new();
        loop {
            let ty = types.map_or(&Type::Any, |types| &types[items.len()]);
            match rest {
                Value::Pair(first, second) if types.is_none_or(|types| items.len() + 1 < types.len()) => {
                    items.push(self.value(*first, ty)?);
                    rest = *second;
                }
                last => {
                    items.push(self.value(last, ty)?);
                    return Ok(PyTuple::new(self.py, items)?.into_any());
                }
            }
        }
    }

    fn data(self, name: String, fields: Vec<Value>, ty: &Type) -> Object<'py> {
        let ctor = self.declarations.constructor(&name);
        let types = ctor.map(|ctor| self.declarations.field_types(ctor, ty)).unwrap_or_default();
        let mut arguments = vec![name.into_bound_py_any(self.py)?];
        for (index, field) in fields.into_iter().enumerate() {
            arguments.push(self.value(field, types.get(index).unwrap_or(&Type::Any))?);
        }
        data_class(self.py)?.call1(PyTuple::new(self.py, arguments)?)
    }
}

/// A value that holds no others.
fn simple(py: Python<'_>, value: Value) -> Object<'_> {
    match value {
        Value::None => Ok(py.None().into_bound(py)),
        Value::U24(number) | Value::U32(number) => number.into_bound_py_any(py),
        Value::I24(number) | Value::I32(number) => number.into_bound_py_any(py),
        Value::F24(number) | Value::F32(number) => number.into_bound_py_any(py),
        Value::U64(number) => number.into_bound_py_any(py),
        Value::I64(number) => number.into_bound_py_any(py),
        Value::F64(number) => number.into_bound_py_any(py),
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(Array::Bytes(items)) => array(py, items, "u1"),
        Value::Array(Array::U24(items) | Array::U32(items)) => array(py, items, "u4"),
        Value::Array(Array::I24(items) | Array::I32(items)) => array(py, items, "i4"),
        Value::Array(Array::F24(items) | Array::F32(items)) => array(py, items, "f4"),
        Value::Array(Array::U64(items)) => array(py, items, "u8"),
        Value::Array(Array::I64(items)) => array(py, items, "i8"),
        Value::Array(Array::F64(items)) => array(py, items, "f8"),
        other => Err(PyTypeError::new_err(format!("Python has no form for {other:?}"))),
    }
}

fn empty_array(py: Python<'_>, ty: ScalarType) -> Object<'_> {
    array(py, Vec::<u64>::new(), &format!("{}{}", &ty.name()[..1], ty.words() * 4))
}

/// A NumPy array that takes over the vector's memory.
fn array<'py, T: Send + 'static>(py: Python<'py>, mut items: Vec<T>, dtype: &str) -> Object<'py> {
    static ADOPT: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (address, length) = (items.as_mut_ptr().expose_provenance(), items.len());
    let owner = PyCapsule::new_with_value(py, items, c"bend.items")?;
    ADOPT.import(py, "bend._values", "adopt")?.call1((owner, address, length, dtype))
}
