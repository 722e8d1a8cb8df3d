//! Calls a Bend function from Rust, on the CPU and on the GPU: `cargo run --release --example embed`.

use bend::{Options, Program};

const SOURCE: &str = "
def steps(n: u24) -> u24:
  if n == 1:
    return 0
  elif n % 2 == 0:
    return 1 + steps(n / 2)
  else:
    return 1 + steps(n * 3 + 1)

def longest(start: u24, count: u24) -> (u24, u24):
  if count == 1:
    return (start, steps(start))
  else:
    (a, a_steps) = longest(start, count / 2)
    (b, b_steps) = longest(start + count / 2, count - count / 2)
    if b_steps > a_steps:
      return (b, b_steps)
    else:
      return (a, a_steps)
";

pub fn main() -> Result<(), bend::Error> {
    let program = Program::compile(SOURCE)?;
    for (place, options) in [("CPU", Options::cpu()), ("GPU", Options::gpu())] {
        let mut longest = program.function("longest", &options)?;
        for count in [100u32, 1000] {
            let (start, steps): (u32, u32) = longest.call(&[1u32.into(), count.into()])?.try_into()?;
            println!("{place}: of the Collatz sequences from 1 to {count}, {start}'s is the longest, at {steps} steps");
        }
    }
    Ok(())
}
