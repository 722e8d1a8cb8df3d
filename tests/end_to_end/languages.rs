//! The four interpreters of `examples/languages`: their samples, their errors, and their manners as tools.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::mpsc;
use std::thread;

use crate::support::{PATIENCE, Ran, Scratch, finish, in_repository};

struct Language {
    name: &'static str,
    extension: &'static str,
    /// What follows the program's file on the command line.
    words: &'static [&'static str],
}

const BACH: Language = Language { name: "bach", extension: "bach", words: &[] };
const BAM: Language = Language { name: "bam", extension: "bam", words: &["Main", "1000000"] };
const EXSTREAM: Language = Language { name: "exstream", extension: "exs", words: &[] };
const SCAM: Language = Language { name: "scam", extension: "scm", words: &[] };

const RUNNING_SUM: &str = "set inStreamCount = 1\nset pastCount = 3\ns0.out1 + s0 + 0 * s0.in3\n";
const DOUBLER: &str = "machine Main { let a, b, unused = input -> Dup3; a, b -> Sum }\nmachine Sum { input -> Add }\n";

impl Language {
    fn path(&self, name: &str) -> PathBuf {
        in_repository(&format!("examples/languages/{}/{name}", self.name))
    }

    /// The command that runs the file `program` of the scratch folder.
    fn command(&self, scratch: &Scratch, flags: &[&str]) -> Command {
        let mut command = scratch.command(&["run-cpu"]);
        command.args(flags).arg(self.path("main.bend")).args(["--", "program"]).args(self.words);
        command
    }

    fn run(&self, flags: &[&str], program: &str, input: &str) -> Ran {
        let scratch = Scratch::with("program", program);
        finish(self.command(&scratch, flags).spawn().unwrap(), input.as_bytes())
    }

    /// Each case is a program, its input, and a part of the message.
    fn refuses(&self, cases: &[(&str, &str, &str)]) {
        for &(program, input, message) in cases {
            self.run(&[], program, input).says(1, &[message]);
        }
    }

    /// Building also shows that the interpreter has no warnings.
    fn runs_its_samples_as_an_executable(&self) {
        let scratch = Scratch::new();
        let (main, app) = (self.path("main.bend"), format!("app{}", std::env::consts::EXE_SUFFIX));
        let built = scratch.run(&["build", main.to_str().unwrap(), "-o", &app], "").says(0, &[]);
        assert!(!built.stderr.contains("warning"), "{}", built.stderr);
        let paths = fs::read_dir(self.path("samples")).unwrap().map(|entry| entry.unwrap().path());
        let samples: Vec<_> = paths.filter(|path| path.extension().is_some_and(|end| end == self.extension)).collect();
        assert!(samples.len() >= 2);
        for sample in samples {
            let input = fs::read(sample.with_extension("in")).unwrap_or_default();
            let mut command = Command::new(scratch.path(&app));
            command.arg(&sample).args(self.words).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
            let output = finish(command.spawn().unwrap(), &input).output();
            assert_eq!(output, fs::read_to_string(sample.with_extension("out")).unwrap(), "{sample:?}");
        }
    }
}

#[test]
fn bach_samples() {
    BACH.runs_its_samples_as_an_executable();
}

#[test]
fn bam_samples() {
    BAM.runs_its_samples_as_an_executable();
}

#[test]
fn exstream_samples() {
    EXSTREAM.runs_its_samples_as_an_executable();
}

#[test]
fn scam_samples() {
    SCAM.runs_its_samples_as_an_executable();
}

#[test]
fn the_scam_repl_goes_on_after_an_error() {
    let session = fs::read_to_string(SCAM.path("samples/session.in")).unwrap();
    let main = SCAM.path("main.bend");
    let ran = Scratch::new().run(&["run-cpu", main.to_str().unwrap()], format!("\n(print 1\nslip)\n{session}"));
    let output = ran.says(1, &["line 2: undefined variable: slip\nat: *slip*)\n"]).stdout;
    assert_eq!(output, fs::read_to_string(SCAM.path("samples/session.out")).unwrap());
}

#[test]
fn bach_errors() {
    BACH.refuses(&[
        ("4\n*(2\n+1", "", "Syntax error at line 2: this `(` is never closed"),
        ("4 %0\n<\"x\"", "", "Type error at line 2: no funcer `<` takes the input Num and the arguments (Str)"),
        ("[1, \"x\"] sort(<)", "", "Type error at line 1: `sort(<)` cannot take the input Arr<Num, Str>"),
        ("4\n**0.5", "", "Value error at line 2: `**`: the exponent 0.5 is not whole"),
    ]);
}

#[test]
fn bam_errors() {
    BAM.refuses(&[
        ("machine Main {\n\"open\n}", "", "line 2: this string is never closed"),
        ("machine Main { 1 }\nmachine Spare { input -> Lost }", "", "line 2: unknown machine `Lost`"),
        ("machine Main {\ninput, 1 -> Div }", "one\n", "line 2: `Div` needs a pair of numbers, but got (\"one\", 1)"),
        ("machine Main {\nlet a, b = 1, 2, 3;\na }", "", "line 2: `let` needs a tuple of 2, but got (1, 2, 3)"),
    ]);
}

#[test]
fn exstream_errors() {
    let with = |stream: &str| format!("{RUNNING_SUM}{stream}");
    EXSTREAM.refuses(&[
        (with("2 * s1.out4").as_str(), "", "Invalid stream or size number at: Line:4 Col:5"),
        (with("1 + rate").as_str(), "", "Variable binding not found at: Line:4 Col:5 ERROR: Variable:\"rate\""),
        (with("7 * -s0").as_str(), "", "Type Error at: Line:4 Col:5"),
        (with("1 + (2").as_str(), "", "Unknown Parse Error at: Line:4 Col:5 ERROR: this `(` is never closed"),
        (RUNNING_SUM, "1\n\n2\n", "Invalid stream input or past input at: Line:2 Col:1"),
    ]);
}

#[test]
fn scam_errors() {
    SCAM.refuses(&[
        ("1\n(lambda (n) (set n 2))", "", "line 2: only a global variable can be set, and n is not one"),
        ("(define (f n) (1+ n))\n(f \"x\")", "", "line 2: 1+ needs an integer, but got \"x\""),
        ("(eval \"v = $(v)\")\n(\"$v\")", "", "line 2: Recursive variable 'v' references itself"),
        ("(require \"lost\")", "", "line 1: cannot read lost.scm"),
    ]);
}

#[test]
fn a_line_is_answered_before_the_next_is_sent() {
    for (language, program, answers) in [(EXSTREAM, RUNNING_SUM, ["4", "9"]), (BAM, DOUBLER, ["8", "10"])] {
        let scratch = Scratch::with("program", program);
        let mut child = language.command(&scratch, &[]).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        thread::spawn(move || stdout.lines().try_for_each(|line| sender.send(line.unwrap())));
        for (question, answer) in ["4", "5"].into_iter().zip(answers) {
            writeln!(child.stdin.as_mut().unwrap(), "{question}").unwrap();
            assert_eq!(lines.recv_timeout(PATIENCE).unwrap(), answer);
        }
        finish(child, b"").says(0, &[]);
    }
}

/// The smallest leak, of 8 bytes in a line, would pass the 16 KiB by which a heap grows.
#[test]
fn a_longer_input_takes_no_more_memory() {
    for (language, program) in [(EXSTREAM, RUNNING_SUM), (BAM, DOUBLER)] {
        let peaks = [200, 4000].map(|count| {
            let output = language.run(&["--reference", "-s"], program, &"0\n".repeat(count)).says(0, &[]).stdout;
            assert!(output.starts_with(&"0\n".repeat(count)));
            output.split_once("PEAK MEMORY").unwrap().1.to_owned()
        });
        assert_eq!(peaks[0], peaks[1], "{}", language.name);
    }
}

#[test]
fn the_sources_are_formatted() {
    let folder = in_repository("examples/languages");
    Scratch::new().run(&["fmt", "--check", folder.to_str().unwrap()], "").says(0, &[]);
}
