//! Generates numeric bodies for `Array/tabulate`, long enough to run in vector registers, and checks native code against
//! the interpreter.

use bend_compile::{Vocabulary, rules};
use hvm_cpu::{Cpu, Options, Tiering};
use hvm_net::host::Host;
use hvm_net::reducer::Reducer;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use crate::oracle::Plain;

const TYPES: [&str; 9] = ["u32", "i32", "f32", "f64", "u24", "f24", "i24", "u64", "i64"];
/// Not a multiple of four, so that the last turns are plain ones.
const LENGTH: u32 = 203;

#[test]
fn four_turns_at_once_give_what_one_at_a_time_does() {
    let seeds = crate::seeds(0..12);
    let (count, mut vectorised) = (seeds.clone().count(), 0);
    for seed in seeds {
        let source = Generator(StdRng::seed_from_u64(seed)).program();
        let (expected, ..) = run(&source, Tiering::Never);
        let (value, leaked, summary) = run(&source, Tiering::Eager);
        assert!(value == expected, "seed {seed}: {}\n{source}", expected.difference(&value));
        assert_eq!(leaked, 0, "seed {seed}\n{source}");
        // The array that the body reads accounts for one.
        vectorised += usize::from(summary.contains("in vector registers") && !summary.contains("(1 in"));
    }
    assert!(!hvm_cpu::has_native_code() || vectorised * 3 >= count, "only {vectorised} bodies ran in vectors");
}

/// The result, the words that were never freed, and what was compiled.
fn run(source: &str, tiering: Tiering) -> (Plain, u64, String) {
    let program = crate::load(source);
    let compiled = rules::compile(&program, program.main.unwrap(), &Default::default()).unwrap();
    let mut cpu = Cpu::new(compiled.program.clone(), Options { threads: 1, tiering, ..Options::default() }).unwrap();
    let mut host = Host::new(&mut cpu);
    let result = host.call(compiled.program.main, &[]).unwrap_or_else(|fault| panic!("{fault}\n{source}"));
    let value =
        crate::read(&mut host, &Vocabulary::new(&compiled.program, Some((&program, &compiled))), result).unwrap();
    host.reduce().unwrap();
    let summary = cpu.stats().details.into_iter().map(|detail| detail.1).collect();
    (value, cpu.words_in_use(), summary)
}

struct Generator(StdRng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices.choose(&mut self.0).unwrap()
    }

    /// Mostly one that has vectors.
    fn any_type(&mut self) -> &'static str {
        let most = if self.0.random_ratio(1, 8) { 9 } else { 6 };
        self.pick(&TYPES[..most])
    }

    fn program(&mut self) -> String {
        let (stored, ty) = (self.any_type(), self.any_type());
        let (first, second) = (self.number(ty, 3), self.number(ty, 2));
        let (turn, start) = (self.number(ty, 2), self.pick(&["0", "first"]));
        let item = match self.0.random_range(0..3) {
            0 => "first".into(),
            1 => format!("Pair(first, {second})"),
            _ => "total".into(),
        };
        format!(
            "object Pair {{ left: {ty}, right: {ty} }}\n\n\
             def item(a, n, i):\n  k = 1u32\n  first = {first}\n  \
               bend k = 0u32, sum = {start}:\n    when k < n % 5:\n      total = fork(k + 1, sum + {turn})\n    \
               else:\n      total = sum\n  return {item}\n\n\
             def main():\n  a = Array/tabulate(256, lambda i: {stored}(i32(i * 2654435761) >> 12))\n  \
               n = Array/length(a) - 219\n  return Array/tabulate({LENGTH}, lambda i: item(a, n, i))\n"
        )
    }

    /// A u32 under 256.
    fn index(&mut self) -> &'static str {
        self.pick(&[
            "i",
            "i + k",
            "k",
            "(i + 250) & 255",
            "(i - 3) & 127",
            "i % n",
            "i / n",
            "i * 7 % 256",
            "i % 64",
            "255 - i",
        ])
    }

    fn number(&mut self, ty: &'static str, depth: u32) -> String {
        let is_float = ty.starts_with('f');
        if depth == 0 {
            return match self.0.random_range(0..4) {
                0 => format!("{ty}({})", self.pick(&["3", "n", "-7", "0", "i - 100", "i * 40503000"])),
                1 => format!("{ty}({})", self.index()),
                _ => format!("{ty}(a[{}])", self.index()),
            };
        }
        let (a, b) = (self.number(ty, depth - 1), self.number(ty, depth - 1));
        match self.0.random_range(0..10) {
            0 => {
                let from = self.any_type();
                format!("{ty}({})", self.number(from, depth - 1))
            }
            1 | 2 => {
                let (test, other) = (self.pick(&["<", "<=", ">", ">=", "==", "!="]), self.any_type());
                let condition = match self.0.random() {
                    true => format!("i {test} {}", self.pick(&["n", "101", "0"])),
                    false => format!("{} {test} {}", self.number(other, 0), self.number(other, 0)),
                };
                format!("({a} if {condition} else {b})")
            }
            3 if is_float => format!("{}({a})", self.pick(&["Math/sqrt", "Math/abs", "Math/floor"])),
            3 => format!("({a} {})", self.pick(&[">> 5", "<< 9", "/ 16", "% 8", "% 7", "/ 3"])),
            _ if is_float => format!("({a} {} {b})", self.pick(&["+", "-", "*", "/"])),
            _ => format!("({a} {} {b})", self.pick(&["+", "-", "*", "&", "|", "^"])),
        }
    }
}
