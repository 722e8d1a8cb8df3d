//! What only happens on a terminal: colour, the status line, and the REPL's keys.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::FromRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::{ptr, thread};

use crate::support::{PATIENCE, Scratch};

const SPIN: &str = "spin n = if n { (spin (| (+ n 2) 1)) } else { (IO/wrap 0) }";
const CTRL_C: &str = "\x03";
const UP: &str = "\x1b[A";

/// A `bend` process with a pseudo-terminal of its own.
struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<u8>,
}

impl Terminal {
    fn start(scratch: &Scratch, words: &[&str], no_color: &str) -> Terminal {
        let (mut master, mut slave) = (0, 0);
        // SAFETY: the first two pointers are to live integers and the rest may be null. Both descriptors are new.
        let (keyboard, device) = unsafe {
            assert_eq!(libc::openpty(&mut master, &mut slave, ptr::null_mut(), ptr::null_mut(), ptr::null_mut()), 0);
            [master, slave].into_iter().for_each(|fd| _ = libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC));
            (File::from_raw_fd(master), File::from_raw_fd(slave))
        };
        let mut command = scratch.command(words);
        command.env("TERM", "xterm").env("NO_COLOR", no_color);
        command.stdin(device.try_clone().unwrap()).stdout(device.try_clone().unwrap()).stderr(device);
        // SAFETY: both calls are safe between `fork` and `exec`. They make the terminal's Ctrl-C reach the child.
        unsafe {
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY as _, 0);
                Ok(())
            })
        };
        let (sender, screen) = mpsc::channel();
        let output = std::io::BufReader::new(keyboard.try_clone().unwrap());
        thread::spawn(move || output.bytes().map_while(Result::ok).try_for_each(|byte| sender.send(byte)));
        Terminal { child: command.spawn().unwrap(), keyboard, screen }
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// What is written from now until `text` has been.
    #[track_caller]
    fn until(&mut self, text: &str) -> String {
        let mut seen = Vec::new();
        while !seen.ends_with(text.as_bytes()) {
            let Ok(byte) = self.screen.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", String::from_utf8_lossy(&seen));
            };
            seen.push(byte);
        }
        String::from_utf8_lossy(&seen).into_owned()
    }

    /// Types at the REPL's next prompt, and waits for a reply.
    #[track_caller]
    fn ask(&mut self, keys: &str, reply: &str) {
        self.until("bend> ");
        self.press(keys);
        self.until(reply);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn errors_have_colour_unless_it_is_refused() {
    let scratch = Scratch::with("main.bend", "main = gone");
    let has_colour =
        |no_color| Terminal::start(&scratch, &["check", "main.bend"], no_color).until("gone").contains('\x1b');
    assert!(has_colour("") && !has_colour("1"));
}

#[test]
fn the_status_line_comes_after_the_output_and_is_erased() {
    let main = "main = with IO { ask * = (IO/print \"started\\n\"); (spin 1) }";
    let scratch = Scratch::with("main.bend", format!("{SPIN}\n{main}"));
    let mut terminal = Terminal::start(&scratch, &["run", "main.bend"], "");
    terminal.until("started\r\n");
    terminal.until("interactions");
    terminal.press(CTRL_C);
    assert_eq!(terminal.child.wait().unwrap().signal(), Some(libc::SIGINT));
    terminal.until("\r\x1b[K");
}

#[test]
fn the_repl_outlives_ctrl_c_and_remembers_its_history() {
    let scratch = Scratch::with("spin.bend", SPIN);
    let mut terminal = Terminal::start(&scratch, &["repl", "spin.bend"], "1");
    for next in ["(spin 1)", "IO/input", "(IO/sleep 9999.0)"] {
        terminal.ask(&format!("with IO {{ ask * = (IO/print \"\\u{{21}}\\n\"); {next} }}\r"), "!\r\n");
        terminal.press(CTRL_C);
        terminal.until("interrupted");
    }
    terminal.ask(&format!("half typed{CTRL_C}"), "\r\n");
    terminal.ask("List/flatt\t([[6 * 7]])\r", "[42]\r\n");
    terminal.ask("\x04", "\r\n");
    assert!(terminal.child.wait().unwrap().success());
    Terminal::start(&scratch, &["repl"], "1").ask(&format!("{UP}\r"), "[42]\r\n");
}
