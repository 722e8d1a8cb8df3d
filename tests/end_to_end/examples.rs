//! Runs every program of `examples/`, at a small size, on the CPU and the GPU.

use std::fs;

use crate::support::{CPU, GPU, Scratch, in_repository, programs_in};

/// The name, more words for the command line, the input, and how the output ends.
const RUNS: &[(&str, &str, &str, &str)] = &[
    ("bitonic_sort", "-e sort_random 6", "", "Result: (1, (91087, 16542620))\n"),
    ("derivative", "", "", "Result: (\"(3 * x * x + 5 * x)\", \"(3 * (x + x) + 5)\")\n"),
    (
        "guessing_game",
        "-e game 1",
        "50\n9\n22\n",
        "Lower.\nYour guess? Higher.\nYour guess? Result: \"found on try 3\"\n",
    ),
    ("hello", "", "", "Hello, world!\nResult: *\n"),
    ("mandelbrot", "-e draw 12", "", "@@@@@@@@@@:.\n   ..,@@@@-.\n      ..+.  \nResult: *\n"),
    ("monte_carlo_pi", "-e estimate 1000", "", "Result: 3.116\n"),
    ("n_body", "-e collapse 8 10", "", "Result: (0.47964728927304934, 0.4442610065593334)\n"),
    ("parallel_sum", "-e sum 1 1000", "", "Result: 500500\n"),
    ("primes", "-e primes_below 1000", "", "Result: 168\n"),
    ("queens", "", "", "Result: 92\n"),
    ("ray_tracer", "-e render 4 \"small.ppm\"", "", "Result: (Result/Ok *)\n"),
    ("shortest_path", "", "", "Result: (Maybe/Some 36)\n"),
    ("word_count", "", "one  two\n\tthree\n", "2 3 16\nResult: *\n"),
];

fn run(scratch: &Scratch, way: &[&str], name: &str, words: &str, input: &str) -> String {
    let path = in_repository(&format!("examples/{name}.bend"));
    let words: Vec<_> = way.iter().copied().chain(path.to_str()).chain(words.split_whitespace()).collect();
    scratch.run(&words, input).output()
}

fn run_all(way: &[&str]) {
    for (name, words, input, end) in RUNS {
        let output = run(&Scratch::new(), way, name, words, input);
        assert!(output.ends_with(end), "{name}: {output}");
    }
}

#[test]
fn none_is_left_out() {
    let programs = programs_in("examples");
    let names: Vec<_> = programs.iter().map(|path| path.file_stem().unwrap()).collect();
    assert_eq!(names, RUNS.iter().map(|run| run.0).collect::<Vec<_>>());
}

#[test]
fn on_the_cpu() {
    run_all(CPU);
}

#[test]
fn on_the_gpu() {
    run_all(GPU);
}

#[test]
fn the_ray_tracer_draws_a_red_sphere_and_a_blue_one() {
    let scratch = Scratch::new();
    run(&scratch, CPU, "ray_tracer", "-e render 32 \"small.ppm\"", "");
    let image = fs::read(scratch.path("small.ppm")).unwrap();
    let (pixels, []) = image.strip_prefix(b"P6 32 16 255\n").unwrap().as_chunks::<3>() else {
        panic!("a partial pixel")
    };
    assert_eq!(pixels.len(), 32 * 16);
    let ([left_red, _, left_blue], [right_red, _, right_blue]) = (pixels[8 * 32 + 6], pixels[8 * 32 + 25]);
    assert!(left_red / 3 > left_blue / 2 && right_blue / 3 > right_red / 2);
}

#[test]
#[cfg(unix)]
fn the_library_builds_and_is_called() {
    let scratch = Scratch::new();
    scratch.build_library(&in_repository("examples/library/text.c"), "libtext.so");
    let expected = "Result: [(Result/Ok \"HELLO\"), (Result/Ok [3, 2, 5]), (Result/Ok (25.000, \" metres\")), \
                    (Result/Err \"the text does not start with a number\")]\n";
    assert_eq!(run(&scratch, CPU, "library/main", "", ""), expected);
}

#[path = "../../examples/embed.rs"]
mod embed;

#[test]
fn the_rust_example_runs() {
    embed::main().unwrap();
}
