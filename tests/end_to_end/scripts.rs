//! What a script needs: its words, its environment, its exit status, and output that all arrives.

use std::io::Read;

use crate::support::{CLASSIC, CPU, GPU, Scratch, bend, finish};

#[test]
fn a_program_that_reads_its_words_gets_them_as_typed() {
    let scratch = Scratch::with("main.bend", "main = IO/args");
    let words = ["notes.txt", "--threads", "1", "-7", " -x", "--name=(1", "--", "-s", "--"];
    for way in [CPU, GPU, CLASSIC] {
        let output = scratch.run(&[way, &["main.bend"], &words].concat(), "").output();
        assert_eq!(output, "Result: [\"notes.txt\", \"-7\", \" -x\", \"--name=(1\", \"-s\", \"--\"]\n");
    }
    bend("main = 1", "run main.bend --name").says(2, &["--name"]);
    bend("main = IO/args", "run --name main.bend").says(2, &["--name"]);
}

#[test]
fn exit_ends_the_run_with_its_status_and_no_result() {
    let source = "main status = with IO {
        ask * = (IO/print \"out\"); ask * = (IO/eprint \"err\"); ask * = (IO/exit status); (IO/print \"never\") }";
    for (given, status) in [("0", 0), ("3", 3), ("256", 255)] {
        assert_eq!(bend(source, &format!("run main.bend {given}")).says(status, &["err"]).stdout, "out");
    }
    bend(source, "run main.bend 1.5").says(1, &["whole number"]);
    let program = bend::Program::compile("stop status = (IO/exit status)").unwrap();
    assert_eq!(program.call("stop", &[0u32.into()]).unwrap(), bend::Value::None);
    assert!(program.call("stop", &[3u32.into()]).unwrap_err().to_string().contains("status 3"));
}

#[test]
fn quiet_leaves_only_the_programs_output() {
    assert_eq!(bend("main = (IO/print \"only\")", "run -q main.bend").output(), "only");
}

#[test]
fn the_environment_and_the_kind_of_output_can_be_asked_for() {
    let source = "main = with IO {
        ask set = (IO/env \"SET\"); ask unset = (IO/env \"UNSET\"); ask kind = (IO/is_terminal 1); (wrap (set, unset, kind)) }";
    let scratch = Scratch::with("main.bend", source);
    let child = scratch.command(&["run", "main.bend"]).env("SET", "größe").env_remove("UNSET").spawn().unwrap();
    assert_eq!(finish(child, b"").output(), "Result: ((Maybe/Some \"größe\"), (Maybe/None, 0))\n");
}

#[test]
fn a_line_from_windows_loses_its_line_end_alone() {
    let scratch = Scratch::with("main.bend", "main = IO/input");
    assert_eq!(scratch.run(&["run", "main.bend"], "a\rb\r\nc\r\n").output(), "Result: (Result/Ok \"a\\rb\")\n");
}

#[test]
fn actions_that_wait_for_each_other_take_linear_work() {
    let source = "tick 0 = (IO/wrap 0)
tick n = with IO { ask * = (IO/print \"\"); ask rest = (tick (- n 1)); (wrap (+ rest 1)) }
main n = (tick n)";
    let [short, long] = [500, 2000].map(|depth| {
        let output = bend(source, &format!("run --reference -s main.bend {depth}")).output();
        output.split_once("ITRS: ").unwrap().1.lines().next().unwrap().parse::<u64>().unwrap()
    });
    assert!(long < 5 * short, "{short} and {long} interactions");
}

#[test]
fn what_was_printed_arrives_before_an_error() {
    let source = "main n = with IO { ask * = (IO/print \"before\"); (wrap (/ 1 n)) }";
    assert_eq!(bend(source, "run main.bend 0").says(1, &["division by zero"]).stdout, "before");
}

#[test]
fn the_two_outputs_keep_their_order_in_one_pipe() {
    let source = "main = with IO { ask * = (IO/print \"a\"); ask * = (IO/eprint \"b\"); (IO/print \"c\") }";
    let (scratch, (mut reader, writer)) = (Scratch::with("main.bend", source), std::io::pipe().unwrap());
    let child = scratch.command(&["run", "-q", "main.bend"]).stdout(writer.try_clone().unwrap()).stderr(writer).spawn();
    let mut both = String::new();
    reader.read_to_string(&mut both).unwrap();
    assert_eq!((finish(child.unwrap(), b"").status, &*both), (Some(0), "abc"));
}

#[test]
#[cfg(target_os = "linux")]
fn output_that_cannot_be_written_is_an_error() {
    let scratch = Scratch::with("main.bend", "main = with IO { ask * = (IO/print \"a\"); (IO/exit 0) }");
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let child = scratch.command(&["run", "main.bend"]).stdout(full).spawn().unwrap();
    finish(child, b"").says(1, &["cannot write the output"]);
}

#[test]
#[cfg(unix)]
fn non_blocking_streams_lose_nothing() {
    use std::io::Write;
    use std::os::fd::OwnedFd;
    use std::os::unix::net::UnixStream;

    let source = "main = with IO { ask * = (IO/print \"?\"); ask bytes = (IO/FS/read_to_end 0);
        ask * = (IO/FS/write 1 (Result/unwrap bytes)); (wrap (String/from_list (Result/unwrap bytes))) }";
    let (scratch, (mut ours, theirs)) = (Scratch::with("main.bend", source), UnixStream::pair().unwrap());
    theirs.set_nonblocking(true).unwrap();
    let [input, output] = [theirs.try_clone().unwrap(), theirs].map(OwnedFd::from);
    let child = scratch.command(&["run", "main.bend"]).stdin(input).stdout(output).spawn().unwrap();
    let (text, mut echoed) = ("x".repeat(500_000), String::new());
    ours.read_exact(&mut [0]).unwrap();
    ours.write_all(text.as_bytes()).unwrap();
    ours.shutdown(std::net::Shutdown::Write).unwrap();
    ours.read_to_string(&mut echoed).unwrap();
    finish(child, b"").output();
    assert!(echoed == format!("{text}Result: \"{text}\"\n"));
}

#[test]
#[cfg(unix)]
fn an_ignored_interrupt_stays_ignored() {
    use std::os::unix::process::CommandExt;

    let scratch = Scratch::with("main.bend", "main = with IO { ask * = (IO/print \"go\"); IO/input }");
    let mut command = scratch.command(&["run", "main.bend"]);
    // SAFETY: `signal` is safe between `fork` and `exec`.
    unsafe {
        command.pre_exec(|| {
            libc::signal(libc::SIGINT, libc::SIG_IGN);
            Ok(())
        })
    };
    let mut child = command.spawn().unwrap();
    child.stdout.as_mut().unwrap().read_exact(&mut [0; 2]).unwrap();
    // SAFETY: the child has not been waited for, so the id is still its own.
    assert_eq!(unsafe { libc::kill(child.id() as i32, libc::SIGINT) }, 0);
    assert_eq!(finish(child, b"on\n").output(), "Result: (Result/Ok \"on\")\n");
}

#[test]
#[cfg(target_os = "linux")]
fn imports_work_under_a_folder_whose_name_is_not_utf8() {
    use std::os::unix::ffi::OsStrExt;

    let scratch = Scratch::with("plain/main.bend", "from lib import one\nmain = one");
    scratch.write("plain/lib.bend", "one = 1");
    let odd = scratch.path("").join(std::ffi::OsStr::from_bytes(b"gr\xF6\xDFe"));
    std::fs::rename(scratch.path("plain"), &odd).unwrap();
    let child = scratch.command(&["run"]).arg(odd.join("main.bend")).spawn().unwrap();
    assert_eq!(finish(child, b"").output(), "Result: 1\n");
    assert_eq!(bend::Program::load(odd.join("main.bend")).unwrap().call("main", &[]).unwrap(), 1u32.into());
}
