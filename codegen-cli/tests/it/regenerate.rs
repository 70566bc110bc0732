//! Generating again never costs the user a line.

use std::fs;

use sysmod_cli::{Generator, Report, Runtime};

use crate::sandbox::{Sandbox, assert_has, runtime};

const MODEL: &str = "class Till {\ntotal() : int\n}\nclass back.Safe {\nopen()\n}";
const TILL: &str = "out/src/bodies/till.rs";
const STUB: &str = "sysmod::unwritten!(\"src/bodies/till.rs\")";

fn with_a_body() -> Sandbox {
    let sandbox = Sandbox::with(MODEL);
    sandbox.generate(&[]).ok();
    sandbox.edit(TILL, STUB, "42");
    sandbox
}

#[test]
fn the_same_model_gives_the_same_files_and_touches_none() {
    let (first, second) = (with_a_body(), with_a_body());
    let time = |path| fs::metadata(first.path(path)).unwrap().modified().unwrap();
    let paths = ["out/src/model/mod.rs", "out/sysmod.lock", TILL];
    let before = paths.map(time);
    first.generate(&[]).ok().says("up to date");
    assert_eq!(paths.map(time), before);
    assert_eq!(first.files("out"), second.files("out"));
}

#[test]
fn check_lists_what_is_out_of_date_and_writes_nothing() {
    let sandbox = with_a_body();
    sandbox.generate(&["--check"]).ok();
    sandbox.edit("m.puml", "open()", "open(code : int)");
    let before = sandbox.files("out");
    assert_eq!(sandbox.generate(&["--check"]).fails().stdout, "change src/bodies/back/safe.rs\n");
    assert_eq!(sandbox.files("out"), before);
}

#[test]
fn other_line_ends_are_no_edit() {
    let sandbox = with_a_body();
    for (path, text) in sandbox.files("out") {
        fs::write(sandbox.path("out").join(path), text.replace('\n', "\r\n")).unwrap();
    }
    sandbox.generate(&["--check", "--strict"]).ok();
}

#[test]
fn stale_files_go_and_the_users_stay() {
    let sandbox = with_a_body();
    sandbox.write("out/src/model/notes.txt", "mine");
    sandbox.edit("out/Cargo.toml", "0.1.0", "2.0.0");
    sandbox.model("class Other");
    sandbox.generate(&[]).ok().says("till.rs belongs to no class");
    assert!(
        !sandbox.path("out/src/model/back").exists()
            && !sandbox.path("out/src/bodies/back").exists()
    );
    for (path, text) in
        [(TILL, "42"), ("out/src/model/notes.txt", "mine"), ("out/Cargo.toml", "2.0.0")]
    {
        assert_has(&sandbox.read(path), text);
    }
}

#[test]
fn an_edited_generated_file_stops_the_run() {
    let sandbox = with_a_body();
    sandbox.edit("out/src/model/mod.rs", "pub struct Till", "/// Mine.\npub struct Till");
    sandbox.generate(&[]).ok().says("mod.rs was edited");
    sandbox.model(&format!("{MODEL}\nclass New {{\nf()\n}}"));
    let before = sandbox.files("out");
    sandbox.generate(&[]).fails().says("mod.rs has to change");
    assert_eq!(sandbox.files("out"), before);
}

#[test]
fn a_body_that_no_longer_fits_is_reported() {
    let sandbox = with_a_body();
    for (model, message) in [
        ("class Till {\ntotal(net : bool) : int\n}", "`pub fn total(&mut self, net: bool) -> i64`"),
        (
            "class Base {\ntotal() : int\n}\nclass Till extends Base {\ntotal() : int\n}",
            "move it to `impl Base for Till`",
        ),
        ("class Till", "the model has no operation `total`"),
    ] {
        sandbox.model(model);
        sandbox.generate(&[]).ok().says(message).says("till.rs:11:12");
    }
    sandbox.model("class Till {\ntotal() : int\n}\nnote left of Till::total : {rust} 7");
    sandbox.generate(&[]).fails().says("a body both here and in the model");
    sandbox.edit(TILL, "42", "(42");
    sandbox.generate(&[]).fails().says("till.rs:13:5");
}

#[test]
fn the_ledger_reaches_nothing_outside_the_crate() {
    let sandbox = with_a_body();
    sandbox.write("outside", "/target\n");
    let entry = sandbox
        .read("out/sysmod.lock")
        .lines()
        .find(|line| line.ends_with(".gitignore"))
        .unwrap()
        .to_owned();
    sandbox.edit("out/sysmod.lock", &entry, &entry.replace(".gitignore", "../outside"));
    sandbox.generate(&[]).ok();
    assert!(sandbox.path("outside").exists());
}

#[test]
fn a_run_that_stops_or_fails_leaves_the_old_crate() {
    let sandbox = with_a_body();
    let sources = sandbox.files("out/src");
    sandbox.model("class Till {\ntotal() : int\n}\nclass a.A {\nf()\n}\nclass z.Z {\nf()\n}");
    let generator =
        Generator::new([sandbox.path("m.puml")]).runtime(Runtime::Path(runtime().into()));
    let stage = || {
        generator.changes(&sandbox.path("out"), &mut Report::default()).unwrap().stage().unwrap()
    };

    // A killed process does not even clean up.
    std::mem::forget(stage());
    assert_eq!(sandbox.files("out/src"), sources);

    let staged = stage();
    sandbox.write("out/src/bodies/z", "a file in the way of a folder");
    assert_has(&staged.commit().unwrap_err().to_string(), "src/bodies/z/z.rs");
    fs::remove_file(sandbox.path("out/src/bodies/z")).unwrap();
    assert_eq!(sandbox.files("out/src"), sources);

    sandbox.generate(&[]).ok();
    sandbox.generate(&["--check"]).ok();
    assert!(!sandbox.path("out/.sysmod-staging").exists());
}
