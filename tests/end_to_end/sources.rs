//! Source files that a checkout could not be trusted to keep as they are, or that are too long to keep at all.

use crate::support::{CLASSIC, CPU, GPU, Scratch, bend};

const CLEAN: &str = "def main():\n  if 1:\n    return \"größe\" # ü\n\n  else:\n    return \"\"\n";

#[test]
fn any_way_of_saving_gives_the_same_result() {
    let utf16 = |bytes: fn(u16) -> [u8; 2]| format!("\u{FEFF}{CLEAN}").encode_utf16().flat_map(bytes).collect();
    let windows = format!("\u{FEFF}{}", CLEAN.replace("  ", "    ").replace('\n', " \r\n"));
    let tabbed = CLEAN.trim_end().replace("  ", "\t");
    for bytes in [windows.into_bytes(), tabbed.into_bytes(), utf16(u16::to_le_bytes), utf16(u16::to_be_bytes)] {
        let scratch = Scratch::with("my files/größe 1.bend", &bytes);
        assert_eq!(scratch.run(&["run", "my files/größe 1.bend"], "").output(), "Result: \"größe\"\n", "{bytes:?}");
    }
}

#[test]
fn an_unknown_encoding_is_named() {
    let latin1: Vec<u8> = CLEAN.chars().map(|character| character as u8).collect();
    bend(latin1, "check main.bend").says(1, &["UTF-8", "main.bend:3:"]);
}

#[test]
fn an_older_encoding_is_no_matter_in_comments_and_is_kept_by_the_formatter() {
    let saved = |space: &str| [b"#{ \x93gr\xF6\xDFe\x94 #}\nmain =", space.as_bytes(), b"'\"'  # \x80 \"\n"].concat();
    let scratch = Scratch::with("main.bend", saved("   "));
    assert_eq!(scratch.run(&["run", "main.bend"], "").output(), "Result: 34\n");
    scratch.run(&["fmt", "main.bend"], "").output();
    assert_eq!(std::fs::read(scratch.path("main.bend")).unwrap(), saved(" "));
    bend(b"# \xF6\nmain = (#3, \"# \xF6\")", "check main.bend").says(1, &["UTF-8", "main.bend:2:16"]);
}

#[test]
fn long_literals_names_functions_and_matches_run() {
    let name = "long_".repeat(400) + "name";
    let list = format!("main = (List/sum [{}])", "2, ".repeat(100_000));
    let named = format!("{name} x = (+ x 1)\nmain = ({name} 1)");
    let statements = format!("def f(x):\n{}  return x\nmain = (f 1)", "  x += 3\n".repeat(10_000));
    let arms: String = (0..1000).map(|arm| format!("f {arm} = {}\n", arm * 2)).collect();
    let arms = format!("{arms}f * = 0\nmain = (List/sum (List/map [999, 3, 1000] f))");
    for (source, result) in [(list, 200_000), (named, 2), (statements, 30_001), (arms, 2004)] {
        for way in [CPU, CLASSIC] {
            let ran = Scratch::with("main.bend", &source).run(&[way, &["main.bend"]].concat(), "");
            assert_eq!(ran.output(), format!("Result: {result}\n"));
        }
    }
}

#[test]
fn nesting_past_the_limit_is_refused() {
    bend(format!("main = {}{}", "[".repeat(100_000), "]".repeat(100_000)), "run main.bend").says(1, &["main.bend:1:"]);
}

#[test]
fn long_and_deep_results_print() {
    let source = "nat 0 = Nat/Zero\nnat n = (Maybe/Some (nat (- n 1)))\n\
                  main = ((String/from_list (List/map (List/range 0 50000) λn 'x')), (nat 50000))";
    for way in [CPU, GPU] {
        let output = Scratch::with("main.bend", source).run(&[way, &["main.bend"]].concat(), "").output();
        assert_eq!((output.matches('x').count(), output.matches("(Maybe/Some ").count()), (50_000, 50_000));
    }
}
