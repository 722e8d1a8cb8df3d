//! What `container[key]` calls.

use bend_desugar::{Options, expand_markers};

use crate::support::*;

const READ: &str = "def read(c):\n  return (c[0], c)\n";

#[test]
fn a_program_with_no_arrays_indexes_maps() {
    assert_lowers(READ, &["let (value, c__2) = (Map/get c 0) (value, c__2)"]);
    assert_lowers("def f(m):\n  m[1][2] = 3\n  return m", &["(Map/map m 1 λold (Map/set old 2 3))"]);
}

#[test]
fn a_program_with_only_arrays_indexes_those() {
    assert_lowers(&format!("{READ}a = [|1|]"), &["let value = (Array/get c 0) (value, c)"]);
    assert_lowers(
        "a = [||]\ndef f(g, i):\n  g[i][i + 1] += g[0][0]\n  return g",
        &["let key = (+ i 1)", "(Array/update g i λold (Array/update old key λold__2 (+ old__2 value__2)))"],
    );
}

#[test]
fn a_declared_type_decides() {
    let source = "object Both { a: Array(Map(u24)), d: Dict(String, u24) }\ndef f(b: Both) -> _:\n  return b.a[0][1] + b.d[\"k\"]";
    assert_lowers(source, &["(Array/get a 0)", "(Map/get value 1)", "(Dict/at d \"k\")"]);
}

#[test]
fn otherwise_the_run_decides() {
    let test = "switch (Internal/is_array c) { 0: (Map/get_or c 0 unreachable) _: (Array/get c 0) }";
    let mut both = program(&format!("{READ}all = ([|1|], Map/empty)"));
    expand_markers(&mut both);
    assert_prints(&both, &[test]);

    let mut hosted = load_with(READ, &Options { takes_arrays: true, ..library() }).0.program.unwrap();
    expand_markers(&mut hosted);
    assert_prints(&hosted, &[test]);
}

#[test]
fn a_comprehension_goes_through_an_array_too() {
    let doubled = "def f(xs):\n  return [x * 2 for x in xs]\n";
    assert_lowers(doubled, &["(f__for0 xs)"]);
    assert_lowers("def f(a: Array(u32)) -> _:\n  return [x for x in a]", &["(f__for0 (Array/to_list a))"]);
    let mut unknown = program(&format!("{doubled}a = [|1|]"));
    expand_markers(&mut unknown);
    assert_prints(&unknown, &["switch (Internal/is_array xs) { 0: xs _: (Array/to_list xs) }"]);
}
