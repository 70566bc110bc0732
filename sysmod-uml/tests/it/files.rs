//! Files as editors save them, and folders as projects keep them.

use encoding_rs::WINDOWS_1252;

use crate::support::{SAMPLES, classes, files};

#[test]
fn every_format_reads_the_same_however_it_is_saved() {
    for (name, text) in SAMPLES {
        let json = |name: &str, bytes: &[u8]| {
            let read = files(&[(name, bytes)], &[name]);
            let others =
                read.findings.iter().filter(|it| !it.ends_with("so it is read as Windows-1252"));
            assert_eq!(others.collect::<Vec<_>>(), [""; 0], "{name}");
            serde_json::to_string(&read.model).unwrap()
        };
        let expected = json(name, text.as_bytes());
        let marked = format!("\u{feff}{text}");
        let legacy = text.replace("UTF-8", "windows-1252");
        let indented: Vec<_> = text.lines().map(|line| line.replacen("  ", "\t", 1)).collect();
        for (variant, bytes) in [
            ("byte-order mark", marked.clone().into_bytes()),
            ("UTF-16", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
            ("Windows-1252", WINDOWS_1252.encode(&legacy).0.into_owned()),
            ("CRLF", text.replace('\n', "\r\n").into_bytes()),
            ("no-break spaces", text.replace(' ', "\u{a0}").into_bytes()),
            ("tabs", indented.join("\n").replace("\t ", "    ").into_bytes()),
            ("blank lines first", format!("\n\n{text}").into_bytes()),
        ] {
            assert_eq!(json(name, &bytes), expected, "{name} with {variant}");
        }
        let (stem, extension) = name.split_once('.').unwrap();
        assert_eq!(
            json(&format!("my models/{stem}.{}", extension.to_uppercase()), text.as_bytes()),
            expected
        );
        if extension != "md" {
            assert_eq!(json(&format!("{stem}.txt"), text.as_bytes()), expected, "{name} as text");
        }
    }
}

#[test]
fn keywords_in_any_case_after_any_text() {
    for (name, text) in [
        ("m.mmd", "Our model:\nCLASSDIAGRAM\nCLASS A"),
        ("m.cd", "Our model:\nCLASSDIAGRAM D { CLASS A; }"),
        ("m.md", "Our model:\n```Mermaid\nclassdiagram\nClass A\n```"),
        ("m.uml", "Our model:\n@STARTUML\n!DEFINE X A\nCLASS X\n@ENDUML"),
        ("m.xmi", "Our model:\n<?xml version='1.0'?><uml:Class xmlns:uml='uml' name='A'/>"),
    ] {
        assert_eq!(classes(&files(&[(name, text)], &[name]).clean()), ["Class A"], "{name}");
    }
}

#[test]
fn a_damaged_file_is_named() {
    let read = files(&[("m.mmd", b"classDiagram\nclass D\xc3\xa9\n%% \xff")], &[]);
    assert_eq!(classes(&read.model), ["Class Dé"]);
    assert_eq!(read.findings, ["warning m.mmd:3 these bytes are not valid UTF-8"]);
    assert_eq!(
        files(&[("m.xmi", "\n")], &["m.xmi"]).findings,
        ["warning m.xmi:1 this file is empty"]
    );
}

#[test]
fn a_folder_may_hold_other_things() {
    let model = files(
        &[
            ("README.md", "No diagram."),
            ("calls.puml", "@startuml\nparticipant A\nA -> B\n@enduml"),
            ("flow.mmd", "flowchart LR"),
            ("studio.cd", "<?xml version='1.0'?><ClassDiagram/>"),
            ("target/old.cd", "classdiagram D { class Old; }"),
            ("docs/model.cd", "classdiagram D { class A; }"),
        ],
        &[],
    );
    assert_eq!(classes(&model.clean()), ["Class A"]);
}
