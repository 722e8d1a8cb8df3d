//! Times a whole process.

use std::io::{self, Read};
use std::process::{Command, Stdio};
use std::time::Instant;

pub const BEND: &str = env!("CARGO_BIN_EXE_bend");

pub struct Measured {
    pub seconds: f64,
    /// The peak resident memory, where the system tells it.
    pub mebibytes: Option<f64>,
    /// The standard output, if the process succeeded.
    pub output: Option<String>,
}

pub fn measure(command: &mut Command) -> io::Result<Measured> {
    let started = Instant::now();
    let mut child = command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
    let mut output = String::new();
    child.stdout.take().map(|mut stdout| stdout.read_to_string(&mut output)).transpose()?;
    let (succeeded, mebibytes) = wait(child)?;
    Ok(Measured { seconds: started.elapsed().as_secs_f64(), mebibytes, output: succeeded.then_some(output) })
}

#[cfg(unix)]
fn wait(child: std::process::Child) -> io::Result<(bool, Option<f64>)> {
    // SAFETY: `rusage` is plain numbers, for which zero is a value.
    let (mut status, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    // SAFETY: the child has not been waited for, and both pointers are to live values.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut status, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let units_per_mebibyte = if cfg!(target_os = "macos") { 1 << 20 } else { 1 << 10 };
    Ok((status == 0, Some(usage.ru_maxrss as f64 / f64::from(units_per_mebibyte))))
}

#[cfg(not(unix))]
fn wait(mut child: std::process::Child) -> io::Result<(bool, Option<f64>)> {
    Ok((child.wait()?.success(), None))
}

/// The median time and the greatest memory of some runs, as a table's cell.
pub fn summarise(runs: &[Measured]) -> (f64, String) {
    let mut times: Vec<f64> = runs.iter().map(|run| run.seconds).collect();
    times.sort_by(f64::total_cmp);
    let (median, memory) = (times[times.len() / 2], runs.iter().filter_map(|run| run.mebibytes).reduce(f64::max));
    (median, format!("{median:.3} s{}", memory.map(|memory| format!(", {memory:.0} MiB")).unwrap_or_default()))
}
