//! Each example asserts that its bug is found, and that its fix holds.

macro_rules! examples {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            crate::$name::main().unwrap();
        }
    )*};
}

examples!(alternating_bit deadlock lost_update starvation);
