#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| sysmod_uml_fuzz::read("cd", text));
