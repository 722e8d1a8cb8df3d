//! Commands, flags, exit statuses, and which stream gets what.

use crate::support::{Scratch, bend, finish};

const FIB: &str = "fib 0 = 0\nfib 1 = 1\nfib n = (+ (fib (- n 1)) (fib (- n 2)))\nmain = (fib 20)\n";
const SPARE: &str = "spare = 1\nmain = 2\n";
const ILL_TYPED: &str = "def main() -> u24:\n  return 1.5\n";

#[test]
fn the_originals_commands_and_flags_run() {
    for words in [
        "run main.bend",
        "run-rs main.bend -l",
        "run-cu main.bend",
        "--hvm-bin nowhere run-c -Oall -O no-eta -Ono-inline main.bend -A recursion-cycle",
    ] {
        assert_eq!(bend(FIB, words).output(), "Result: 6765\n", "{words}");
    }
    assert_eq!(bend(FIB, "run-rs -p main.bend").output(), "Result:\n6765\n");
    assert_eq!(bend(FIB, "-v run main.bend").says(0, &["fib"]).stdout, "Result: 6765\n");
    bend(FIB, "run -Oadt-scott main.bend").says(0, &["has no effect"]);
}

#[test]
fn arguments_go_to_the_chosen_entry_point() {
    let source = "minus a b = (- a b)\n";
    assert_eq!(bend(source, "-e minus run main.bend -4 --threads 2 -1_000").output(), "Result: +996\n");
    assert_eq!(bend(source, "run main.bend -e minus -- -4 +1").output(), "Result: -5\n");
    bend(source, "run main.bend -e minus 1 (2").says(1, &["<argument 2>:1:"]);
    bend(source, "run main.bend -e minsu").says(1, &["minus"]);
}

#[test]
fn figures_follow_the_result() {
    let output = bend(FIB, "run-cpu main.bend -s").output();
    let labels: Vec<_> = output.lines().take(5).map(|line| line.split(':').next().unwrap()).collect();
    assert_eq!(labels, ["Result", "- ITRS", "- TIME", "- MIPS", "- PEAK MEMORY"]);
    assert!(!output.contains("ITRS: 0\n"));
    assert!(bend(FIB, "run-gpu -s main.bend").output().contains("- ADAPTER: "));
}

#[test]
fn a_wrong_command_line_is_status_2() {
    for words in [
        "fly main.bend",
        "run",
        "run --threads 0 main.bend",
        "run --memory lots main.bend",
        "run --gpu-only main.bend",
        "check -A nothing main.bend",
        "gen-hvm --svg --dot main.bend",
        "run main.hvm 1",
    ] {
        assert_eq!(bend(FIB, words).says(2, &["error"]).stdout, "", "{words}");
    }
}

#[test]
fn a_missing_file_is_status_1() {
    bend(FIB, "run main").says(1, &["cannot read `main`", "did you mean `main.bend`"]);
    bend(FIB, "check .").says(1, &["cannot read `.`"]);
}

#[test]
fn the_last_flag_sets_a_warnings_level() {
    let warned = bend(SPARE, "run main.bend").says(0, &["warning[unused-definition]", "main.bend:1:1"]);
    assert_eq!(warned.stdout, "Result: 2\n");
    assert!(!warned.stderr.contains('\x1b'));
    assert_eq!(bend(SPARE, "check -D all -A unused-definition main.bend").output(), "");
    bend(SPARE, "check -A unused-definition main.bend -Dall").says(1, &["error[unused-definition]"]);
}

#[test]
fn only_a_run_needs_main() {
    bend("f = 1", "check main.bend").says(1, &["main"]);
    assert_eq!(bend("f = 1", "check -A missing-main main.bend").output(), "");
    bend("f = 1", "run -A missing-main main.bend").says(1, &["no `main`"]);
}

#[test]
fn the_type_checker_can_be_turned_off() {
    bend(ILL_TYPED, "run -Ono-all main.bend").says(1, &["main.bend:2:10"]);
    bend(ILL_TYPED, "run -Ono-type-check -Oall main.bend").says(1, &["main.bend:2:10"]);
    assert_eq!(bend(ILL_TYPED, "run -Ono-type-check main.bend").output(), "Result: 1.500\n");
}

#[test]
fn generated_nets_run_on_either_back_end() {
    let source = "def main():\n  with IO:\n    * <- IO/print(\"hi\\n\")\n    return wrap([1, 2 * 3])\n";
    let scratch = Scratch::with("main.hvm", bend(source, "gen-hvm main.bend").output());
    for command in ["run-cpu", "run-gpu"] {
        assert_eq!(scratch.run(&[command, "main.hvm"], "").output(), "hi\nResult: [1, 6]\n");
    }
}

#[test]
fn malformed_nets_are_refused() {
    for (text, message) in [("@main = (a b)", "bad.hvm:1:"), ("@main = @gone", "gone"), ("@other = *", "@main")] {
        Scratch::with("bad.hvm", text).run(&["run", "bad.hvm"], "").says(1, &[message]);
    }
}

#[test]
fn gen_hvm_shows_what_is_asked_for() {
    let show = |flags: &str| bend(SPARE, &format!("gen-hvm -Aall main.bend{flags}")).output();
    assert_eq!(show("").trim(), "@main = 2");
    assert!(show(" --all").contains("@spare = 1"));
    assert_eq!(show(" --def spare").trim(), "@spare = 1");
    assert!(show(" --svg").contains("<svg") && show(" --dot --def spare").contains("graph"));
    bend(SPARE, "gen-hvm main.bend --def spar").says(1, &["did you mean `spare`"]);
}

#[test]
fn rules_kernels_and_core_terms_print() {
    let rules = bend(FIB, "gen-hvm --rules main.bend").output();
    assert!(rules.contains("fib") && rules.len() < bend(FIB, "gen-hvm --rules --all main.bend").output().len());
    assert!(!bend(FIB, "gen-hvm --rules --def fib main.bend").output().contains("main"));
    assert!(bend(FIB, "gen-wgsl main.bend").output().contains("fn "));
    assert!(bend(FIB, "desugar -p main.bend").output().contains("switch"));
}

#[test]
fn gen_c_points_to_the_original() {
    bend(FIB, "gen-c main.bend").says(1, &["gen-hvm main.bend", "hvm gen-c"]);
    bend(FIB, "gen-cu main.bend").says(1, &["hvm gen-cu"]);
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    assert!(bend("", "--help").output().contains("Examples:") && bend("", "help run").output().contains("Examples:"));
    for shell in ["bash", "zsh", "fish"] {
        assert!(bend("", &format!("completions {shell}")).output().contains("gpu-only"));
    }
}

#[test]
fn an_unknown_adapter_is_an_error_that_lists_the_known() {
    let devices = bend("", "devices").output();
    let first_word = devices.split_whitespace().next().unwrap();
    bend(FIB, "run-gpu --adapter abacus main.bend").says(1, &["abacus", first_word]);
}

#[test]
#[cfg(target_os = "linux")]
fn with_no_adapter_the_cpu_runs_unless_it_may_not() {
    let scratch = Scratch::with("main.bend", FIB);
    let without_drivers = |words: &[&str]| {
        let drivers = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "__EGL_VENDOR_LIBRARY_FILENAMES"];
        finish(scratch.command(words).envs(drivers.map(|name| (name, scratch.path("none")))).spawn().unwrap(), b"")
    };
    assert_eq!(without_drivers(&["run-gpu", "main.bend"]).says(0, &["CPU"]).stdout, "Result: 6765\n");
    assert_eq!(without_drivers(&["run-gpu", "--gpu-only", "main.bend"]).says(1, &["adapter"]).stdout, "");
}

#[test]
fn a_profile_names_the_busiest_function_first() {
    let profiled = bend(FIB, "run-cpu --profile main.bend").says(0, &["width over", "GPU"]);
    assert_eq!(profiled.stdout, "Result: 6765\n");
    let busiest = profiled.stderr.lines().find(|line| line.contains('%')).unwrap();
    assert!(busiest.contains(" 21,891 ") && busiest.contains(" fib ") && busiest.ends_with("main.bend:1"), "{busiest}");
}
