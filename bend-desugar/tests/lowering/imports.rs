//! Each form of import, and each way that one fails.

use crate::support::*;

const LIBRARY: &str = "
--- lib/shape.bend
type Kind = Dot | (Box side)
area = 1
shape = 2
--- lib/step.bend
object step { value }
step/bind a b = a
step/wrap a = a
--- lib/deep/near.bend
from ../shape import area
import ./next
near = (area, next)
--- lib/deep/next.bend
import lib/deep/near
next = near";

#[track_caller]
fn assert_imports(main: &str, expected: &str) {
    assert_lowers(&format!("{main}{LIBRARY}"), &[expected]);
}

#[track_caller]
fn assert_import_says(main: &str, parts: &[&str]) {
    assert_says(&format!("{main}{LIBRARY}"), parts);
}

#[test]
fn names_from_a_file() {
    assert_imports(
        "from lib/shape import (area as a, Kind)\nf = (a, Kind/Dot)",
        "(lib/shape/area, lib/shape/Kind/Dot)",
    );
    assert_imports("from lib/shape import *\nf = (shape, Kind/Box)", "(lib/shape/shape, lib/shape/Kind/Box)");
    assert_imports("import lib/shape/area\nf = (area, lib/shape/area)", "f = (lib/shape/area, lib/shape/area)");
    assert_imports("from lib/shape import Kind as K\nf (K/Box s) = s\nf K/Dot = 0", "(lib/shape/Kind/Box s): s");
}

#[test]
fn files_from_a_folder() {
    assert_imports("import lib/shape as s\nf = (s, s/Kind/Dot)", "f = (lib/shape/shape, lib/shape/Kind/Dot)");
    assert_imports("from lib import *\nf = (shape/area, step/wrap)", "f = (lib/shape/area, lib/step/step/wrap)");
}

#[test]
fn modules_import_each_other_by_relative_paths() {
    assert_imports("import lib/deep/near", "lib/deep/near/near = (lib/shape/area, lib/deep/next/next)");
}

#[test]
fn an_imported_type_brings_its_bind() {
    assert_imports("from lib/step import step as S\nf = with S { ask x = 1; (wrap x) }", "f = (lib/step/step/bind 1");
}

#[test]
fn a_files_own_name_beats_an_import_which_beats_the_prelude() {
    assert_imports("from lib/shape import *\narea = 5\nf = area", "f = area");
    assert_imports("from lib/shape import area as undefer\nf = undefer", "f = lib/shape/area");
}

#[test]
fn a_later_import_hides_an_earlier_one() {
    let main = "from lib/shape import (area as a, shape as a)\nf = a";
    assert_imports(main, "f = lib/shape/shape");
    assert_import_says(main, &["warning[import-shadow]", "main.bend:1:35", "hides `lib/shape/area`"]);
}

#[test]
fn what_is_not_imported_is_unbound() {
    assert_import_says("from lib/shape import area\nf = lib/shape/shape", &["unbound variable"]);
    assert_import_says("from lib/deep/near import area", &["`lib/deep/near.bend` does not define `area`"]);
}

#[test]
fn a_failed_import_is_the_only_message() {
    assert_import_says("from lib/shape import aera\nf = aera", &["main.bend:1:23", "did you mean `area`?"]);
    assert_import_says("import lib/none\nf = none", &["no file `lib/none.bend` and no `lib.bend`"]);
    assert_import_says("from none import *", &["no file `none.bend`"]);
}

#[test]
fn a_name_must_not_be_both_a_definition_and_a_file() {
    for import in ["from a import b", "from a import *"] {
        assert_says(
            &format!("{import}\n--- a.bend\nb = 1\n--- a/b.bend\nb = 2"),
            &["`a.bend` and the file `a/b.bend`"],
        );
    }
}

#[test]
fn the_main_file_is_not_imported() {
    assert_says("import a\n--- a.bend\nimport main", &["a.bend:1:8", "the main file cannot be imported"]);
    assert_says("import a\n--- a.bend\nfrom main import f", &["the main file cannot be imported"]);
}

#[test]
fn full_names_must_differ() {
    assert_says("import a\na/b = 1\n--- a.bend\nb = 2", &["two files define the full name `a/b`"]);
}

#[test]
fn an_error_names_the_imported_file() {
    assert_says("import lib/a\n--- lib/a.bend\nb = nothing", &["lib/a.bend:1:5"]);
}

#[test]
fn a_logic_word_from_a_star_import_stays_a_name() {
    assert_lowers("from lib import *\ndef f(x):\n  return not(x) + 1\n--- lib.bend\nnot x = x", &["(+ (lib/not x) 1)"]);
}
