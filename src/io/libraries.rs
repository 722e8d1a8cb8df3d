//! Dynamic libraries: the host's side of `include/bend.h`. Values cross as copies, so a library never sees the heap.

use std::ffi::c_void;
use std::{ptr, slice};

use bend_compile::Constructor;
use bend_desugar::core::{Ctor, TypeId};
use hvm_net::array::Layout;
use hvm_net::num::{Num, ScalarType};
use libloading::Library;

use crate::transfer::Declarations;
use crate::value::{Array, Value};

/// What `BEND_FUNCTION` puts before a name.
const PREFIX: &str = "bend1_";

mod kind {
    pub const NONE: u32 = 0;
    pub const U24: u32 = 1;
    pub const I24: u32 = 2;
    pub const F24: u32 = 3;
    pub const STRING: u32 = 4;
    pub const LIST: u32 = 5;
    pub const PAIR: u32 = 6;
    pub const BYTES: u32 = 7;
    pub const ERROR: u32 = 8;
    pub const U32: u32 = 9;
    pub const I32: u32 = 10;
    pub const F32: u32 = 11;
    pub const U64: u32 = 12;
    pub const I64: u32 = 13;
    pub const F64: u32 = 14;
    /// Alone, an array of values. Plus a number's kind or `BYTES`, an array of those side by side.
    pub const ARRAY: u32 = 0x100;
    /// In the order of `ScalarType`.
    pub const NUMBERS: [u32; 9] = [U24, I24, F24, U32, I32, F32, U64, I64, F64];
}

/// `BendValue`.
#[derive(Clone, Copy)]
#[repr(C)]
struct Foreign {
    kind: u32,
    length: usize,
    payload: Payload,
}

#[derive(Clone, Copy)]
#[repr(C)]
union Payload {
    /// Of a number of up to 32 bits.
    bits: u32,
    wide_bits: u64,
    pointer: *const c_void,
}

/// `BendCall`, and after it the memory that lasts as long as the call.
#[repr(C)]
struct Call {
    alloc: extern "C" fn(&mut Call, usize) -> *mut c_void,
    blocks: Vec<*mut c_void>,
}

/// The open libraries, by id. Errors are messages for the program.
#[derive(Default)]
pub struct Libraries(Vec<Option<Library>>);

impl Libraries {
    pub fn open(&mut self, path: &str, lazy: bool) -> Result<u32, String> {
        // SAFETY: loading runs the library's own code, which the program that names it vouches for.
        let library = unsafe { load(path, lazy) }.map_err(|error| with_reason(&error))?;
        self.0.push(Some(library));
        Ok(self.0.len() as u32 - 1)
    }

    pub fn close(&mut self, id: u32) -> Result<(), String> {
        let library = self.0.get_mut(id as usize).and_then(Option::take).ok_or_else(|| not_open(id))?;
        library.close().map_err(|error| with_reason(&error))
    }

    pub fn call(&self, id: u32, name: &str, argument: &Value) -> Result<Value, String> {
        let library = self.0.get(id as usize).and_then(Option::as_ref).ok_or_else(|| not_open(id))?;
        type Function = unsafe extern "C" fn(*mut Call, Foreign) -> Foreign;
        // SAFETY: only `BEND_FUNCTION` makes a symbol with this prefix, and it has this type.
        let function = unsafe { library.get::<Function>(format!("{PREFIX}{name}").as_bytes()) };
        let function = function.map_err(|_| format!("the library has no BEND_FUNCTION({name})"))?;
        let mut call = Call { alloc, blocks: Vec::new() };
        let argument = call.export(argument)?;
        // SAFETY: the argument is laid out as the header says, and the function must keep the header's contract for
        // its result, whose memory `call` or the library still holds. A null stream asks `fflush` to flush all.
        unsafe {
            let result = function(&mut call, argument);
            // What the library printed must come before what the program prints next.
            libc::fflush(ptr::null_mut());
            result.import(0)
        }
    }
}

/// A library's results have no declared types, and no data.
impl Declarations for Libraries {
    fn array(&self) -> Option<TypeId> {
        None
    }

    fn constructor(&self, name: &str) -> Result<(Constructor, &Ctor), String> {
        Err(format!("a library cannot give `{name}`"))
    }
}

/// On Windows the error itself only names the call that failed.
fn with_reason(error: &libloading::Error) -> String {
    std::error::Error::source(error).map_or_else(|| error.to_string(), |reason| format!("{error}: {reason}"))
}

fn not_open(id: u32) -> String {
    format!("no library is open with the id {id}")
}

#[cfg(unix)]
unsafe fn load(path: &str, lazy: bool) -> Result<Library, libloading::Error> {
    use libloading::os::unix;
    let binding = if lazy { unix::RTLD_LAZY } else { unix::RTLD_NOW };
    // SAFETY: passed on to the caller.
    unsafe { unix::Library::open(Some(path), binding | unix::RTLD_LOCAL) }.map(Library::from)
}

#[cfg(not(unix))]
unsafe fn load(path: &str, _lazy: bool) -> Result<Library, libloading::Error> {
    // SAFETY: passed on to the caller.
    unsafe { Library::new(path) }
}

extern "C" fn alloc(call: &mut Call, size: usize) -> *mut c_void {
    // SAFETY: `calloc` takes any size, and fails with null.
    let block = unsafe { libc::calloc(size.max(1), 1) };
    call.blocks.push(block);
    block
}

impl Drop for Call {
    fn drop(&mut self) {
        // SAFETY: each is null or came from `calloc`, and is listed once.
        self.blocks.iter().for_each(|&block| unsafe { libc::free(block) });
    }
}

impl Call {
    fn export(&mut self, value: &Value) -> Result<Foreign, String> {
        let number = |kind, bits| Ok(Foreign { kind, length: 0, payload: Payload { bits } });
        let wide = |kind, wide_bits| Ok(Foreign { kind, length: 0, payload: Payload { wide_bits } });
        let (kind, items) = match value {
            Value::None => return number(kind::NONE, 0),
            Value::U24(bits) => return number(kind::U24, *bits),
            Value::I24(signed) => return number(kind::I24, signed.cast_unsigned()),
            Value::F24(float) => return number(kind::F24, float.to_bits()),
            Value::U32(bits) => return number(kind::U32, *bits),
            Value::I32(signed) => return number(kind::I32, signed.cast_unsigned()),
            Value::F32(float) => return number(kind::F32, float.to_bits()),
            Value::U64(bits) => return wide(kind::U64, *bits),
            Value::I64(signed) => return wide(kind::I64, signed.cast_unsigned()),
            Value::F64(float) => return wide(kind::F64, float.to_bits()),
            Value::Array(array) => match array.items() {
                Ok(items) => {
                    let item = if let Layout::Numbers(ty) = items.layout() { number_kind(ty) } else { kind::BYTES };
                    // The value outlives the call, and the header lets no library write to it.
                    let payload = Payload { pointer: items.memory().0.cast() };
                    return Ok(Foreign { kind: kind::ARRAY + item, length: items.len(), payload });
                }
                Err(items) => (kind::ARRAY, self.export_all(items)?),
            },
            Value::String(text) => return self.copy(kind::STRING, text.as_bytes()),
            Value::List(items) => (kind::LIST, self.export_all(items)?),
            Value::Pair(first, second) => (kind::PAIR, vec![self.export(first)?, self.export(second)?]),
            Value::Data(name, _) => return Err(format!("`{name}` cannot be passed to a library")),
        };
        self.copy(kind, &items)
    }

    fn export_all(&mut self, values: &[Value]) -> Result<Vec<Foreign>, String> {
        values.iter().map(|value| self.export(value)).collect()
    }

    /// A value that points to a copy of `items`, with a zero byte after it.
    fn copy<T: Copy>(&mut self, kind: u32, items: &[T]) -> Result<Foreign, String> {
        let block = ptr::NonNull::new(alloc(self, size_of_val(items) + 1)).ok_or("out of memory")?.as_ptr();
        // SAFETY: the block is new, large enough, and aligned for any C type.
        unsafe { block.cast::<T>().copy_from_nonoverlapping(items.as_ptr(), items.len()) };
        Ok(Foreign { kind, length: items.len(), payload: Payload { pointer: block } })
    }
}

fn number_kind(ty: ScalarType) -> u32 {
    kind::NUMBERS[ty as usize]
}

impl Foreign {
    /// # Safety
    /// The payload must be what the header says of the kind, or a null pointer, and so must those of the items.
    unsafe fn import(&self, depth: usize) -> Result<Value, String> {
        if depth > Value::MAX_DEPTH {
            return Err(format!("the library's result nests more than {} deep", Value::MAX_DEPTH));
        }
        // SAFETY: each arm reads the payload as its kind says.
        unsafe {
            let text = || self.items().map(|bytes| String::from_utf8_lossy(bytes).into_owned());
            let import = |item: &Foreign| item.import(depth + 1);
            Ok(match self.kind {
                kind::NONE => Value::None,
                kind::U24 => Value::U24(Num::u24(self.payload.bits).bits),
                kind::I24 => Value::I24(Num::i24(self.payload.bits.cast_signed()).to_i32()),
                kind::F24 => Value::F24(f32::from_bits(self.payload.bits)),
                kind::U32 => Value::U32(self.payload.bits),
                kind::I32 => Value::I32(self.payload.bits.cast_signed()),
                kind::F32 => Value::F32(f32::from_bits(self.payload.bits)),
                kind::U64 => Value::U64(self.payload.wide_bits),
                kind::I64 => Value::I64(self.payload.wide_bits.cast_signed()),
                kind::F64 => Value::F64(f64::from_bits(self.payload.wide_bits)),
                kind::ARRAY => Array::Values(self.items()?.iter().map(import).collect::<Result<_, _>>()?).into(),
                kind::STRING => Value::String(text()?),
                kind::LIST => Value::List(self.items()?.iter().map(import).collect::<Result<_, _>>()?),
                kind::PAIR => match self.items()? {
                    [first, second] => (import(first)?, import(second)?).into(),
                    _ => return Err("the library's result holds a pair whose length is not 2".into()),
                },
                kind::BYTES => Value::List(self.items::<u8>()?.iter().map(|&byte| Value::U24(byte.into())).collect()),
                kind::ERROR => return Err(text()?),
                _ => self.import_numbers()?.into(),
            })
        }
    }

    /// # Safety
    /// As for [`Foreign::import`].
    unsafe fn import_numbers(&self) -> Result<Array, String> {
        // SAFETY: each arm reads the payload as its kind says.
        unsafe {
            Ok(match self.kind.wrapping_sub(kind::ARRAY) {
                kind::BYTES => Array::Bytes(self.items()?.to_vec()),
                kind::U24 => Array::U24(self.items()?.iter().map(|&item| Num::u24(item).bits).collect()),
                kind::I24 => Array::I24(self.items()?.iter().map(|&item| Num::i24(item).to_i32()).collect()),
                kind::F24 => Array::F24(self.items()?.to_vec()),
                kind::U32 => Array::U32(self.items()?.to_vec()),
                kind::I32 => Array::I32(self.items()?.to_vec()),
                kind::F32 => Array::F32(self.items()?.to_vec()),
                kind::U64 => Array::U64(self.items()?.to_vec()),
                kind::I64 => Array::I64(self.items()?.to_vec()),
                kind::F64 => Array::F64(self.items()?.to_vec()),
                _ => return Err(format!("the library's result holds a value of the unknown kind {}", self.kind)),
            })
        }
    }

    /// # Safety
    /// The payload must be null, or point to `length` values of `T`.
    unsafe fn items<T>(&self) -> Result<&[T], String> {
        // SAFETY: passed on to the caller.
        unsafe {
            match (self.length, self.payload.pointer.is_null()) {
                (0, _) => Ok(&[]),
                (_, true) => Err("the library's result holds a null pointer".into()),
                (length, false) => Ok(slice::from_raw_parts(self.payload.pointer.cast(), length)),
            }
        }
    }
}
