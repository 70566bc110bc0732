//! What only a terminal uses.

use sysmod::System;
use sysmod::inspect::Record;

#[test]
fn tab_offers_what_fits_the_place() {
    let mut system = System::new();
    let counter = system.create_by_name("Counter", Record::new(), Default::default()).unwrap();
    system.set_name(counter, "zähler");
    for (line, expected) in [
        ("cl", &["classes ", "clear "][..]),
        ("new B", &["Book "]),
        ("create Book b t", &["tags=", "title="]),
        ("create Book sequel=zä", &["zähler"]),
        ("call z", &["zähler."]),
        ("call zähler.t", &["take", "tick_every", "twice"]),
        ("call Counter.", &["double"]),
        ("break Counter.a", &["add"]),
        ("send sp", &["spin"]),
        ("set zähler.", &["count = "]),
        ("link H", &["Holds "]),
        ("nonsense ", &[]),
    ] {
        let (start, words) = sysmod_console::complete(&system, line);
        assert_eq!(words, expected, "{line}");
        assert!(words.iter().all(|word| word.starts_with(&line[start..])));
    }
}
