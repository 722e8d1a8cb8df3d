//! `bend build`. Each executable is moved to a folder of its own, and its source deleted, before it runs.

use std::fs;
use std::process::{Command, Stdio};

use crate::support::{Ran, Scratch, finish};

const ECHO: &str = "\
def main():
  with IO:
    words <- IO/args
    line <- IO/input()
    * <- IO/print(String/join(List/Cons(Result/unwrap(line), words), \"|\"))
    return IO/exit(3)
";

struct App(Scratch);

impl App {
    /// The first file is the main one.
    fn build(files: &[(&str, &str)], flags: &[&str]) -> App {
        let (source, home) = (Scratch::new(), Scratch::new());
        files.iter().for_each(|(name, text)| source.write(name, text));
        let main = source.path(files[0].0);
        source.run(&[&["build", main.to_str().unwrap(), "-o", "built"], flags].concat(), "").says(0, &[]);
        fs::rename(source.path("built"), home.path("app")).unwrap();
        App(home)
    }

    fn run(&self, words: &[&str], input: &str) -> Ran {
        let mut command = Command::new(self.0.path("app"));
        command.args(words).current_dir(self.0.path("")).env("PATH", "");
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        finish(command.spawn().unwrap(), input.as_bytes())
    }

    /// Overwrites a byte, counted from the end. A process that had the file open to write would keep it from running,
    /// as would any other test's child that was forked meanwhile, so the writing is left to `dd`.
    fn damage(&self, from_end: u64, byte: u8) {
        let offset = fs::metadata(self.0.path("app")).unwrap().len() - from_end;
        let mut dd = Command::new("dd");
        dd.args(["of=app", "bs=1", "conv=notrunc", &format!("seek={offset}")]).current_dir(self.0.path(""));
        finish(dd.stdin(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(), &[byte]).says(0, &[]);
    }
}

#[test]
fn every_word_goes_to_the_program() {
    let app = App::build(&[("main.bend", ECHO)], &[]);
    let words = ["--help", "run-cpu", "-s", "--", "-1", " -x", "", "é è", "--threads"];
    assert_eq!(app.run(&words, "in\n").says(3, &[]).stdout, format!("in|{}", words.join("|")));
}

#[test]
fn it_holds_its_imports_and_applies_main_to_terms() {
    let files = [
        ("src/-main.bend", "from lib import *\nfrom ../up import by\nspare = 0\nmain n = (/ (a/f 60) (by n))"),
        ("src/lib/a.bend", "\u{FEFF}from ./deep/b import g\r\nf x = (g x)\r\n"),
        ("src/lib/deep/b.bend", "g x = (* x 2)"),
        ("up.bend", "by n = n"),
    ];
    let app = App::build(&files, &[]);
    app.0.write("lib/a.bend", "f x = 0");
    assert_eq!(app.run(&["4"], "").output(), "Result: 30\n");
    app.run(&["0"], "").says(1, &["division by zero", " -main.bend:4:"]);
    app.run(&["(1"], "").says(1, &["<argument 1>"]);
}

#[test]
fn it_keeps_the_flags_that_it_was_built_with() {
    let source = "def wrong() -> u24:\n  return 1.5\ngrow n = (List/Cons n (grow (+ n 1)))\nhello = (IO/print \"hi\")";
    let flags = ["-Ono-type-check", "--threads", "1", "--memory", "4M", "-q", "-e"];
    let build = |entry| App::build(&[("main.bend", source)], &[&flags[..], &[entry]].concat());
    assert_eq!(build("hello").run(&[], "").output(), "hi");
    build("grow").run(&["0"], "").says(1, &["out of memory", "4"]);
}

#[test]
fn it_runs_on_the_gpu_if_built_so() {
    let files = [("main.bend", "sum n = switch n { 0: 1; _: (+ (sum n-1) (sum n-1)) }\nmain = (sum 8)")];
    let app = App::build(&files, &["--gpu-only"]);
    assert_eq!(app.run(&[], "").says(0, &[]).stdout, "Result: 256\n");
    if cfg!(target_os = "linux") {
        let without_adapters = |app: &App| {
            let mut command = Command::new(app.0.path("app"));
            command
                .envs(["VK_DRIVER_FILES", "VK_ICD_FILENAMES", "__EGL_VENDOR_LIBRARY_FILENAMES"].map(|it| (it, "none")));
            finish(command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap(), b"")
        };
        without_adapters(&app).says(1, &["adapter"]);
        assert_eq!(without_adapters(&App::build(&files, &["--gpu"])).says(0, &["on the CPU"]).stdout, "Result: 256\n");
    }
}

#[test]
fn nets_can_be_built_too() {
    assert_eq!(App::build(&[("main.hvm", "@main = 7")], &[]).run(&[], "").output(), "Result: 7\n");
}

#[test]
fn a_damaged_or_foreign_program_is_refused() {
    let app = App::build(&[("main.bend", "main = 1")], &[]);
    app.damage(25, b'?');
    app.run(&[], "").says(1, &["cannot read the program"]);
    app.damage(17, 0xFF);
    app.run(&[], "").says(1, &["cannot read the program"]);
    app.damage(16, 9);
    app.run(&[], "").says(1, &["version 9"]);
}

#[test]
fn a_failed_build_replaces_nothing() {
    let scratch = Scratch::with("main.bend", "main = missing");
    scratch.write("main", "main = 1");
    scratch.run(&["build", "main.bend"], "").says(1, &["missing"]);
    scratch.run(&["build", "main"], "").says(2, &["source file"]);
    scratch.run(&["build", "main", "-o", "main.bend"], "").says(2, &["source file"]);
    scratch.run(&["build", "main", "-o", "no/app"], "").says(1, &["cannot write `no/app`"]);
    assert_eq!(fs::read_to_string(scratch.path("main")).unwrap(), "main = 1");
    assert_eq!(fs::read_dir(scratch.path("")).unwrap().count(), 2);
}
