//! Python's numbers as Bend's. An integer must fit, and a float is rounded but must stay finite.

use hvm_net::num::{Scalar, ScalarType};
use pyo3::buffer::ElementType;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt};

use crate::misfit::{Fitted, Misfit};

/// What a declaration allows of a number.
#[derive(Clone, Copy)]
pub enum Wanted {
    Exactly(ScalarType),
    Any,
    Integer,
    Float,
}

/// A number with all its digits.
#[derive(Clone, Copy)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Wanted {
    /// The type for a number that would be an `own` if nothing were declared.
    pub fn choose(self, own: ScalarType) -> Fitted<ScalarType> {
        match self {
            Wanted::Exactly(ty) if ty.is_float() || !own.is_float() => Ok(ty),
            Wanted::Integer if !own.is_float() => Ok(own),
            Wanted::Exactly(_) | Wanted::Integer => {
                Err(Misfit::of_type(format!("expected {}, found float", self.name())))
            }
            Wanted::Float if !own.is_float() => Ok(ScalarType::F64),
            Wanted::Float | Wanted::Any => Ok(own),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Wanted::Exactly(ty) => ty.name(),
            Wanted::Any => "a number",
            Wanted::Integer => "an integer",
            Wanted::Float => "a float",
        }
    }
}

impl Number {
    #[inline]
    pub fn fits(self, ty: ScalarType) -> bool {
        match self {
            Number::Integer(integer) => ty.is_float() || (ty.range().0..=ty.range().1).contains(&integer),
            Number::Float(float) => !float.is_finite() || self.wrapped(ty).to_f64().is_finite(),
        }
    }

    #[inline]
    pub fn wrapped(self, ty: ScalarType) -> Scalar {
        match self {
            Number::Integer(integer) => Scalar::of_integer(ty, integer),
            Number::Float(float) => Scalar::of_float(ty, float),
        }
    }

    pub fn checked(self, ty: ScalarType) -> Fitted<Scalar> {
        match self {
            _ if self.fits(ty) => Ok(self.wrapped(ty)),
            Number::Integer(integer) => Err(Misfit::overflow(integer, ty.name())),
            Number::Float(float) => Err(Misfit::overflow(format_args!("{float:e}"), ty.name())),
        }
    }
}

/// The type that holds every number of a NumPy type.
pub fn type_of_element(element: ElementType) -> Option<ScalarType> {
    Some(match element {
        ElementType::Bool | ElementType::UnsignedInteger { bytes: 1 } => ScalarType::U24,
        ElementType::UnsignedInteger { bytes: 2 | 4 } => ScalarType::U32,
        ElementType::UnsignedInteger { bytes: 8 } => ScalarType::U64,
        ElementType::SignedInteger { bytes: 1 | 2 | 4 } => ScalarType::I32,
        ElementType::SignedInteger { bytes: 8 } => ScalarType::I64,
        ElementType::Float { bytes: 2 | 4 } => ScalarType::F32,
        ElementType::Float { bytes: 8 } => ScalarType::F64,
        _ => return None,
    })
}

/// The type of a number for which none is declared. `None` if the object is no number.
pub fn own_type(object: &Bound<PyAny>) -> PyResult<Option<ScalarType>> {
    let py = object.py();
    if object.is_instance_of::<PyInt>() {
        return Ok(Some(if object.is_instance_of::<PyBool>() { ScalarType::U24 } else { ScalarType::I64 }));
    }
    if object.is_instance_of::<PyFloat>() {
        return Ok(Some(ScalarType::F64));
    }
    let Some(dtype) = object.getattr_opt(intern!(py, "dtype"))? else {
        return Ok(object.hasattr(intern!(py, "__index__"))?.then_some(ScalarType::I64));
    };
    if object.len().is_ok() {
        return Ok(None);
    }
    let bytes = dtype.getattr(intern!(py, "itemsize"))?.extract()?;
    Ok(type_of_element(match dtype.getattr(intern!(py, "kind"))?.extract()? {
        'b' => ElementType::Bool,
        'u' => ElementType::UnsignedInteger { bytes },
        'i' => ElementType::SignedInteger { bytes },
        'f' => ElementType::Float { bytes },
        _ => ElementType::Unknown,
    }))
}

pub fn convert(object: &Bound<PyAny>, wanted: Wanted) -> Fitted<Scalar> {
    let own = own_type(object)?.ok_or_else(|| Misfit::expected(wanted.name(), object))?;
    let (py, ty) = (object.py(), wanted.choose(own)?);
    let number = if ty.is_float() { object.extract().map(Number::Float) } else { integer(object).map(Number::Integer) };
    match number {
        Ok(number) => number.checked(ty),
        Err(error) if error.is_instance_of::<PyOverflowError>(py) => Err(Misfit::overflow("the integer", ty.name())),
        Err(error) => Err(error.into()),
    }
}

fn integer(object: &Bound<PyAny>) -> PyResult<i128> {
    match object.extract::<i64>() {
        Ok(integer) => Ok(integer.into()),
        // NumPy's booleans are the only integers here with no `__index__`.
        Err(error) if error.is_instance_of::<PyTypeError>(object.py()) => {
            object.extract::<bool>().map(i128::from).map_err(|_| error)
        }
        Err(_) => object.extract(),
    }
}
