//! IO at scale, with pipes, and through dynamic libraries.

use std::io::{BufRead, BufReader, Read};

use crate::support::{CLASSIC, CPU, GPU, Scratch, bend, finish};

const DOTS: &str = r#"
def dots(n):
  with IO:
    if n:
      * <- IO/print(".")
      * <- IO/call("UNKNOWN", [n, n])
      * <- IO/call("WRITE", (1, [[n], n]))
      * <- IO/FS/read(IO/FS/STDIN, 1)
      return dots(n - 1)
    else:
      return wrap(0)

def main(n):
  return dots(n)
"#;

/// The smallest leak, of 8 bytes in a round, would pass the 16 KiB by which a heap grows.
#[test]
fn a_longer_loop_takes_no_more_memory() {
    for way in [CPU, CLASSIC] {
        let peaks = [200, 4000].map(|rounds| {
            let count = rounds.to_string();
            let words = [way, &["--reference", "-s", "main.bend", &count]].concat();
            let ran = Scratch::with("main.bend", DOTS).run(&words, "x".repeat(rounds));
            let output = ran.says(0, &["some output was not written"]).stdout;
            assert!(output.starts_with(&(".".repeat(rounds) + "Result: 0\n")));
            output.split_once("PEAK MEMORY").unwrap().1.to_owned()
        });
        assert_eq!(peaks[0], peaks[1]);
    }
}

#[test]
fn megabytes_are_copied_intact() {
    let source =
        "main = with IO { ask bytes = (IO/FS/read_file \"in\"); (IO/FS/write_file \"out\" (Result/unwrap bytes)) }";
    let bytes: Vec<u8> = (0..1_100_000u32).map(|index| (index % 251) as u8).collect();
    for way in [CPU, GPU] {
        let scratch = Scratch::with("main.bend", source);
        scratch.write("in", &bytes);
        assert_eq!(scratch.run(&[way, &["main.bend"]].concat(), "").output(), "Result: (Result/Ok *)\n");
        assert!(std::fs::read(scratch.path("out")).unwrap() == bytes);
    }
}

#[test]
fn input_larger_than_the_heap_is_an_error() {
    let scratch = Scratch::with("main.bend", "main = (IO/FS/read_to_end IO/FS/STDIN)");
    scratch.run(&["run", "--memory", "1M", "main.bend"], vec![0; 1 << 20]).says(1, &["out of memory"]);
}

#[test]
fn printing_what_is_no_string_gets_a_warning() {
    bend("main = (IO/print 42)", "run main.bend").says(0, &["u24/to_string"]);
}

#[test]
fn a_prompt_appears_before_its_answer_is_given() {
    let scratch = Scratch::with("main.bend", "main = with IO { ask * = (IO/print \"name? \"); IO/input }");
    let mut child = scratch.command(&["run", "main.bend"]).spawn().unwrap();
    let mut prompt = [0; 6];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"name? ");
    assert_eq!(finish(child, b"Ada\n").output(), "Result: (Result/Ok \"Ada\")\n");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let endless = "yes n = with IO { ask * = (IO/print \"y\\n\"); (yes n) }\nmain = (yes 0)";
    let long_result = "main = (List/range 0 100000)";
    for source in [endless, long_result] {
        let scratch = Scratch::with("main.bend", source);
        let mut child = scratch.command(&["run", "main.bend"]).spawn().unwrap();
        assert!(!BufReader::new(child.stdout.take().unwrap()).fill_buf().unwrap().is_empty());
        assert_eq!(finish(child, b"").output(), "");
    }
}

#[test]
#[cfg(unix)]
fn ctrl_c_stops_a_run_that_computes_or_waits() {
    let spin = "spin n = if n { (spin (| (+ n 2) 1)) } else { (IO/wrap 0) }";
    for (way, next) in [(CPU, "(spin 1)"), (GPU, "(spin 1)"), (CPU, "IO/input")] {
        let scratch =
            Scratch::with("main.bend", format!("{spin}\nmain = with IO {{ ask * = (IO/print \"go\"); {next} }}"));
        let mut child = scratch.command(&[way, &["-Aall", "main.bend"]].concat()).spawn().unwrap();
        let _open_input = child.stdin.take();
        child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
        // SAFETY: the child has not been waited for, so the id is still its own.
        assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
        assert_eq!(std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), Some(libc::SIGINT));
    }
}

const LIBRARY: &str = r#"
#include <stdio.h>
#include "bend.h"
BEND_FUNCTION(echo) { return arg; }
BEND_FUNCTION(speak) { printf("from C, "); return bend_i24(-1); }
BEND_FUNCTION(garbage) { BendValue value = bend_none(); value.kind = 99; return value; }
BEND_FUNCTION(null) { BendValue value = bend_none(); value.kind = BEND_LIST; value.length = 1; return value; }
BEND_FUNCTION(cycle) { static BendValue v; v.kind = BEND_LIST; v.length = 1; v.as.items = &v; return v; }
int plain(void) { return 1; }
"#;

/// The result of a call of [`LIBRARY`], which is open as `dl`.
fn call_library(scratch: &Scratch, way: &[&str], call: &str) -> String {
    let open = "ask dl = (IO/DyLib/open \"./test.so\" 1); let dl = (Result/unwrap dl)";
    scratch.write("main.bend", format!("main = with IO {{ {open}; {call} }}"));
    scratch.run(&[way, &["main.bend"]].concat(), "").output()
}

#[test]
#[cfg(unix)]
fn a_library_gets_and_gives_values_and_its_faults_are_errors() {
    let scratch = Scratch::with("test.c", LIBRARY);
    scratch.build_library(&scratch.path("test.c"), "test.so");
    let value = "(7, (-7, (0.500, ([*], (\"λ\", [[], [(1, 2)]])))))";
    for way in [CPU, GPU, CLASSIC] {
        let echoed = call_library(&scratch, way, &format!("(IO/DyLib/call dl \"echo\" {value})"));
        assert_eq!(echoed, format!("Result: (Result/Ok {value})\n"));
    }
    assert_eq!(call_library(&scratch, CPU, "(IO/DyLib/call dl \"speak\" *)"), "from C, Result: (Result/Ok -1)\n");
    for (call, message) in [
        ("(IO/DyLib/call dl \"garbage\" *)", "unknown kind 99"),
        ("(IO/DyLib/call dl \"null\" *)", "null pointer"),
        ("(IO/DyLib/call dl \"cycle\" *)", "nests more than"),
        ("(IO/DyLib/call dl \"plain\" *)", "no BEND_FUNCTION(plain)"),
        ("(IO/DyLib/call dl \"echo\" λx x)", "a function cannot be passed"),
        ("(IO/DyLib/call dl \"echo\" Maybe/None)", "`Maybe/None` cannot be passed"),
        ("ask * = (IO/DyLib/close dl); (IO/DyLib/call dl \"echo\" 1)", "no library is open"),
    ] {
        let output = call_library(&scratch, CPU, call);
        assert!(output.starts_with("Result: (Result/Err") && output.contains(message), "{output}");
    }
}
