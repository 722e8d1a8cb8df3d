//! Runs the `bend` binary in a scratch folder.

use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::TempDir;

pub const CPU: &[&str] = &["run-cpu"];
pub const GPU: &[&str] = &["run-gpu", "--gpu-only"];
pub const CLASSIC: &[&str] = &["run-cpu", "--classic"];

/// Only so that a hang fails its test, and not the whole run.
pub const PATIENCE: Duration = Duration::from_secs(120);

pub struct Scratch(TempDir);

#[derive(Debug)]
pub struct Ran {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The `.bend` files of a folder, in order.
pub fn programs_in(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(in_repository(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut programs: Vec<_> = paths.filter(|path| path.extension().is_some_and(|end| end == "bend")).collect();
    programs.sort();
    assert!(!programs.is_empty());
    programs
}

/// Runs a command on `main.bend`, which holds `source`. The words name the file themselves.
pub fn bend(source: impl AsRef<[u8]>, words: &str) -> Ran {
    Scratch::with("main.bend", source).run(&words.split(' ').collect::<Vec<_>>(), "")
}

impl Scratch {
    pub fn new() -> Scratch {
        Scratch(TempDir::new().unwrap())
    }

    pub fn with(name: &str, content: impl AsRef<[u8]>) -> Scratch {
        let scratch = Scratch::new();
        scratch.write(name, content);
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn command(&self, words: &[&str]) -> Command {
        // `BEND_RUNNER` names an emulator, for a binary of another machine's.
        let (bend, runner) = (env!("CARGO_BIN_EXE_bend"), std::env::var("BEND_RUNNER").ok());
        let mut command = Command::new(runner.as_deref().unwrap_or(bend));
        command.args(runner.map(|_| bend));
        command.args(words).current_dir(self.0.path()).env("XDG_STATE_HOME", self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // A shell starts a job in the background with Ctrl-C ignored, and `bend` would keep to that.
        #[cfg(unix)]
        // SAFETY: `signal` is safe between `fork` and `exec`.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                Ok(())
            })
        };
        command
    }

    pub fn run(&self, words: &[&str], stdin: impl AsRef<[u8]>) -> Ran {
        finish(self.command(words).spawn().unwrap(), stdin.as_ref())
    }

    /// Builds a dynamic library against `include/bend.h`.
    pub fn build_library(&self, source: &Path, name: &str) {
        let mut cc = Command::new("cc");
        cc.args(["-std=c99", "-Wall", "-Wextra", "-Werror", "-shared", "-fPIC", "-I"]).arg(in_repository("include"));
        assert!(cc.arg(source).arg("-o").arg(self.path(name)).status().expect("`cc` is needed").success());
    }
}

/// Feeds a child, and collects what it writes to the pipes that are still its own.
pub fn finish(mut child: Child, input: &[u8]) -> Ran {
    fn drain(pipe: Option<impl Read>) -> String {
        let mut bytes = Vec::new();
        pipe.map(|mut pipe| pipe.read_to_end(&mut bytes).unwrap());
        String::from_utf8_lossy(&bytes).into_owned()
    }
    let (stdin, stdout, stderr) = (child.stdin.take(), child.stdout.take(), child.stderr.take());
    thread::scope(|scope| {
        scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
        let (stdout, stderr) = (scope.spawn(|| drain(stdout)), scope.spawn(|| drain(stderr)));
        let start = Instant::now();
        while child.try_wait().unwrap().is_none() {
            if start.elapsed() > PATIENCE {
                child.kill().unwrap();
            }
            thread::sleep(Duration::from_millis(2));
        }
        Ran { status: child.wait().unwrap().code(), stdout: stdout.join().unwrap(), stderr: stderr.join().unwrap() }
    })
}

impl Ran {
    /// The output of a run that succeeded with nothing to say.
    #[track_caller]
    pub fn output(self) -> String {
        // Whether `run-gpu` moves a run to the CPU depends on the machine's load.
        let said: Vec<&str> =
            self.stderr.lines().filter(|line| !line.starts_with("note: the CPU was faster")).collect();
        assert_eq!((self.status, said), (Some(0), vec![]), "{}", self.stdout);
        self.stdout
    }

    /// Asserts the exit status, and that the messages hold each of these texts.
    #[track_caller]
    pub fn says(self, status: i32, texts: &[&str]) -> Ran {
        assert!(self.status == Some(status) && texts.iter().all(|text| self.stderr.contains(text)), "{self:#?}");
        self
    }
}
