//! The Rust API.

use bend::{Array, ErrorKind, Options, Program, Value};

use crate::support::Scratch;

const SOURCE: &str = "
type Shape = (Square side) | Dot
same x = x
area (Shape/Square side) = (* side side)
area Shape/Dot = 0
answer = 42
ones = (List/Cons 1 ones)
nest 0 = *
nest n = [(nest (- n 1))]
clock = (IO/map IO/get_time λtime 7)
";

fn data(name: &str, fields: &[Value]) -> Value {
    Value::Data(name.into(), fields.to_vec())
}

#[test]
fn every_kind_of_value_comes_back_on_either_back_end() {
    let shapes = vec![data("Shape/Square", &[3u32.into()]), data("Shape/Dot", &[]), data("Maybe/Some", &[().into()])];
    let value = Value::from(((0xFF_FFFFu32, -8_388_608, 0.375f32), ("añ✓", ""), (shapes, Vec::<u32>::new())));
    let program = Program::compile(SOURCE).unwrap();
    for options in [Options::cpu().threads(3), Options::gpu_only()] {
        let mut same = program.function("same", &options).unwrap();
        assert_eq!(same.call(std::slice::from_ref(&value)).unwrap(), value);
    }
}

#[test]
fn wide_numbers_and_arrays_come_back_on_either_back_end() {
    let value = Value::List(vec![
        vec![Value::U32(u32::MAX), Value::I32(i32::MIN), Value::F32(0.1), Value::F64(0.1)].into(),
        (u64::MAX, i64::MIN).into(),
        Value::array(&b"seven 7"[..]),
        Value::array((0..10_000).map(|n| f64::from(n) / 3.0).collect::<Vec<_>>()),
        Value::array(vec![-1i32, 2]),
        Value::array(Vec::<u64>::new()),
        Array::I24(vec![-8_388_608, 5]).into(),
        Value::array(vec![Value::F64(1.5), "mixed".into(), Value::array(vec![0.5f32])]),
    ]);
    let program = Program::compile(SOURCE).unwrap();
    for options in [Options::cpu().memory(1 << 20), Options::gpu_only()] {
        let mut same = program.function("same", &options).unwrap();
        (0..20).for_each(|_| assert_eq!(same.call(std::slice::from_ref(&value)).unwrap(), value));
    }
}

#[test]
fn arguments_take_the_wide_types_and_arrays_that_are_declared() {
    let source = "
object Scale { factor: u32 }

def scaled(xs: Array(u32), by: (Scale, u64)) -> Array(u64):
  (scale, offset) = by
  return Array/map(xs, lambda x: u64(x * scale.factor) + offset)

def item(a, i):
  return a[i]
";
    let program = Program::compile(source).unwrap();
    let by = Value::from((data("Scale", &[100_000_000u32.into()]), 1u32));
    let scaled: Vec<u64> = program.call("scaled", &[vec![3u32, 40].into(), by.clone()]).unwrap().try_into().unwrap();
    assert_eq!(scaled, [300_000_001, 4_000_000_001]);
    let error = program.call("scaled", &[vec![-3].into(), by]).unwrap_err();
    assert_eq!(error.to_string(), "-3 does not fit in a u32");

    let mut item = program.function("item", &Options::cpu()).unwrap();
    let samples: &[i64] = &[5, -6];
    assert_eq!(item.call_with(&[samples.into(), (&Value::U24(1)).into()]).unwrap(), Value::I64(-6));
    let error = item.call_with(&[samples.into(), (&Value::U24(2)).into()]).unwrap_err();
    assert!(error.kind() == ErrorKind::Run && error.to_string().contains("<source>:9:10"), "{error:?}");
}

#[test]
fn constants_io_and_the_prelude_can_be_called() {
    let program = Program::compile(SOURCE).unwrap();
    assert_eq!(program.call("answer", &[]).unwrap(), Value::U24(42));
    assert_eq!(program.call("clock", &[]).unwrap(), Value::U24(7));
    assert_eq!(program.call("area", &[data("Shape/Square", &[5u32.into()])]).unwrap(), Value::U24(25));
    assert_eq!(program.call("String/concat", &["a".into(), "b".into()]).unwrap(), "ab".into());
}

#[test]
fn many_calls_use_no_more_memory_than_one() {
    let mut same = Program::compile(SOURCE).unwrap().function("same", &Options::cpu().memory(1 << 20)).unwrap();
    let list = [Value::from(vec![(1u32, "text"); 100])];
    (0..500).for_each(|_| assert_eq!(same.call(&list).unwrap(), list[0]));
}

#[test]
fn each_failure_has_its_kind() {
    let program = Program::compile(SOURCE).unwrap();
    for (name, arguments, kind, message) in [
        ("aera", vec![], ErrorKind::Compile, "did you mean `area`"),
        ("same", vec![], ErrorKind::Value, "a function"),
        ("same", vec![Value::U24(1 << 24)], ErrorKind::Value, "does not fit in a u24"),
        ("same", vec![Value::I24(1 << 23)], ErrorKind::Value, "does not fit in an i24"),
        ("same", vec![data("Shape/Star", &[])], ErrorKind::Value, "no constructor"),
        ("same", vec![data("Shape/Square", &[])], ErrorKind::Value, "1 field"),
        ("nest", vec![2000u32.into()], ErrorKind::Value, "nests more than 1000"),
        ("ones", vec![], ErrorKind::OutOfMemory, "out of memory"),
    ] {
        let options = Options::cpu().memory(4 << 20);
        let error = program.function(name, &options).and_then(|mut function| function.call(&arguments)).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(message), "{error:?}");
    }
    assert_eq!(u32::try_from(Value::F24(1.0)).unwrap_err().to_string(), "expected a u24, found an f24");
}

#[test]
fn a_file_loads_with_its_imports_and_warnings() {
    let scratch = Scratch::with("main.bend", "from other import seven\nfirst x x = seven");
    scratch.write("other.bend", "seven = 7");
    let program = Program::load(scratch.path("main.bend")).unwrap();
    assert!(matches!(program.warnings(), [warning] if warning.contains("main.bend:2:")), "{program:?}");
    assert_eq!(program.call("seven", &[]).unwrap(), Value::U24(7));
}

#[test]
fn a_deep_program_is_shared_between_threads_with_small_stacks() {
    let program = Program::compile(&format!("def f(x):\n  return x{}", " + x".repeat(20_000))).unwrap();
    let thread = std::thread::Builder::new().stack_size(512 << 10).spawn(move || program.call("f", &[2u32.into()]));
    assert_eq!(thread.unwrap().join().unwrap().unwrap(), Value::U24(40_002));
}
