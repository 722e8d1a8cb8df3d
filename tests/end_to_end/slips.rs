//! Slips that are only found as a program runs, and those in its arguments.

use crate::support::{CPU, GPU, Scratch, bend};

/// What the compiler cannot see through: it gives its second argument, but may seem to give a function.
const HIDE: &str = "hide n value = if (== n 9) { hide } else { (Maybe/unwrap (List/nth [hide, value] (- 1 n))) }";

#[test]
fn a_run_time_warning_has_a_level() {
    let scratch = Scratch::with("main.bend", format!("main n = (+ (hide n \"a\") 1)\n{HIDE}"));
    for way in [CPU, GPU] {
        let run = |flag: &str| scratch.run(&[way, &[flag, "main.bend", "0"]].concat(), "");
        run("-Wall").says(0, &["warning[wrong-value]", "main.bend:1:10"]);
        run("-Dall").says(1, &["error[wrong-value]", "main.bend:1:10"]);
        assert_eq!(run("-Awrong-value").output(), "Result: *\n");
    }
}

#[test]
fn a_slip_that_the_compiler_saw_is_not_reported_again() {
    for source in ["main = (+ \"a\" 1)", "main = (IO/print 42)"] {
        assert_eq!(bend(source, "run main.bend").says(0, &["main.bend:1:"]).stderr.matches("warning").count(), 1);
    }
}

#[test]
fn an_action_that_ends_in_a_plain_value_names_the_step_that_waited() {
    let source = format!(
        "step n = with IO {{ ask * = (IO/print \"a\"); (hide n 5) }}
main n = with IO {{ ask * = (step n); (IO/print \"b\") }}\n{HIDE}"
    );
    assert_eq!(bend(source, "run main.bend 0").says(0, &["stopped early", "main.bend:2:"]).stdout, "aResult: 5\n");
}

#[test]
fn a_fault_in_the_prelude_names_the_programs_own_call() {
    let source = "spare = (Random/below 1 1)\nmain n = (Random/below 5 n)";
    let ran =
        bend(source, "run -Aall main.bend 0").says(1, &["--> main.bend:2:10", "in this call", "prelude/random.bend"]);
    assert!(!ran.stderr.contains("perhaps"));
    bend("def main(n):\n  m = {1: 2}\n  return m[n]", "run main.bend 7")
        .says(0, &["missing map key", "main.bend:3:10"]);
}

#[test]
fn arguments_are_held_to_the_types_of_main() {
    let source = "def main(count: u24, size: f24) -> f24:\n  return size";
    bend(source, "run main.bend 1.5 2.0").says(1, &["<argument 1>", "u24", "f24"]);
    assert_eq!(bend(source, "run main.bend 1 2").output(), "Result: 2.000\n");
    bend("main path = path", "run main.bend notes.txt").says(1, &["quotes", "IO/args"]);
}
