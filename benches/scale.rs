//! Times the compiler on generated sources, from one line to 300,000, and prints a Markdown table.
//!
//! ```sh
//! cargo bench --bench scale
//! ```

mod common;

use std::error::Error;
use std::fs;
use std::process::Command;

use common::{BEND, measure, summarise};

const RUNS: usize = 5;

fn repeat(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

/// Typed functions of ten lines, with a match and a branch each. `main` reaches them all.
fn functions(lines: usize) -> String {
    let function = |index: usize| {
        format!(
            "def step{next}(xs: List(u24), total: u24) -> u24:\n  match xs:\n    case List/Nil:\n      return total\n    \
             case List/Cons:\n      if xs.head % 3 == {turn}:\n        return step{index}(xs, total + {index})\n      \
             else:\n        return step{index}(List/Cons(xs.head + 1, xs.tail), total * 3)\n\n",
            next = index + 1,
            turn = index % 3,
        )
    };
    let count = lines / 10;
    let first = "def step0(xs: List(u24), total: u24) -> u24:\n  return total\n";
    format!("{first}{}def main() -> u24:\n  return step{count}(List/range(1, 3), 0)\n", repeat(count, function))
}

fn main() -> Result<(), Box<dyn Error>> {
    let sum = "def main() -> u24:\n  return List/sum";
    let statements = repeat(10_000, |index| format!("  x = x * 3 + {index}\n"));
    let variants = repeat(1000, |index| format!("  V{index} {{ n: u24 }}\n"));
    let arms = repeat(1000, |index| format!("    case T/V{index}:\n      return t.n + {index}\n"));
    let sources = [
        ("one line", "main = (+ 1 2)\n".to_owned()),
        ("3,000 lines", functions(3000)),
        ("30,000 lines", functions(30_000)),
        ("300,000 lines", functions(300_000)),
        ("a list of 100,000 items", format!("{sum}([{}])\n", repeat(100_000, |index| format!("{index}, ")))),
        ("a string of 100,000 characters", format!("{sum}(String/encode_utf8(\"{}\"))\n", "x".repeat(100_000))),
        ("10,000 statements", format!("def f(x: u24) -> u24:\n{statements}  return x\n{sum}([f(1)])\n")),
        (
            "1,000 arms",
            format!("type T:\n{variants}def f(t: T) -> u24:\n  match t:\n{arms}{sum}(List/map([T/V7(1)], f))\n"),
        ),
    ];
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("main.bend");
    println!("| source | `check` | `run-cpu` |\n|---|---|---|");
    for (name, source) in sources {
        fs::write(&path, source)?;
        print!("| {name} |");
        for verb in ["check", "run-cpu"] {
            let runs =
                (0..RUNS).map(|_| measure(Command::new(BEND).arg(verb).arg(&path))).collect::<Result<Vec<_>, _>>()?;
            if runs.iter().any(|run| run.output.is_none()) {
                return Err(format!("`{verb}` failed on {name}").into());
            }
            print!(" {} |", summarise(&runs).1);
        }
        println!();
    }
    Ok(())
}
