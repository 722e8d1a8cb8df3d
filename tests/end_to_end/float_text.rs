//! The prelude's conversions between wide floats and text, against Rust's own.

use bend::{Options, Program, Value};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

const SOURCE: &str = "
write xs = (Array/to_list (Array/map xs show))
read_both text = ((Maybe/unwrap (f32/from_string text)), (Maybe/unwrap (f64/from_string text)))
read texts = (List/map texts read_both)
";

fn call<T: TryFrom<Value, Error = bend::Error>>(name: &str, argument: Value) -> Vec<T> {
    let mut function = Program::compile(SOURCE).unwrap().function(name, &Options::cpu().threads(1)).unwrap();
    function.call(&[argument]).unwrap().try_into().unwrap()
}

#[test]
fn floats_are_written_as_results_print_them() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut doubles = vec![0.0, -0.0, 1.0, 0.3, 1e-4, 9.9e-5, 1e15, 1e16, 1e23, 9007199254740992.0, 2.5, 0.125];
    doubles.extend([12345.0, 16777215.0, 16777218.0, 123456789012.0, 9007199254740991.0]);
    doubles.extend([f64::MAX, f64::MIN_POSITIVE, 5e-324, f64::NAN, f64::NEG_INFINITY]);
    doubles.extend((-30..70).step_by(3).map(|power| 2f64.powi(power)));
    doubles.extend((0..60).map(|_| rng.random::<f64>() * 10f64.powi(rng.random_range(-8..20))));
    doubles.extend((0..20).map(|_| f64::from_bits(rng.random())));
    let mut singles: Vec<f32> = doubles.iter().map(|&double| double as f32).collect();
    singles.extend([f32::MAX, f32::MIN_POSITIVE, 1e-45]);
    singles.extend((0..60).map(|_| f32::from_bits(rng.random())));

    let expected: Vec<String> = doubles.iter().map(|double| format!("{double:?}")).collect();
    assert_eq!(call::<String>("write", Value::array(doubles)), expected);
    let expected: Vec<String> = singles.iter().map(|single| format!("{single:?}")).collect();
    assert_eq!(call::<String>("write", Value::array(singles)), expected);
}

#[test]
fn text_is_read_as_the_nearest_float() {
    let mut rng = StdRng::seed_from_u64(2);
    let edges = "0 -0.0 +7 0e999999999 1E3 -inf 1e400 1e-400 1e99999999999 4.9e-324 2.4703282292062327e-324 \
                 2.4703282292062328e-324 1.7976931348623158e308 1.7976931348623159e308 3.4028235677973366e38 7e-46 \
                 9007199254740993 9007199254740995 9007199254740993.0000000000000001 16777217 1.00000005960464477539063";
    let mut texts: Vec<String> = edges.split(' ').map(String::from).collect();
    texts.extend(
        (0..60).map(|_| format!("{}.{}e{}", rng.random::<u8>(), rng.random::<u64>(), rng.random_range(-50..50))),
    );
    texts.extend((0..40).map(|_| format!("{}e{}", rng.random_range(0..10u64.pow(15)), rng.random_range(-22..22))));

    for (text, (single, double)) in texts.iter().zip(call::<(f32, f64)>("read", texts.clone().into())) {
        assert_eq!(single.to_bits(), text.parse::<f32>().unwrap().to_bits(), "{text}");
        assert_eq!(double.to_bits(), text.parse::<f64>().unwrap().to_bits(), "{text}");
    }
}
