mod library {
    use sysmod::prelude::*;

    #[sysmod::class]
    pub struct Die;

    #[sysmod::class]
    impl Die {
        pub fn roll(&self, cx: &mut Cx<Self>) -> u8 {
            cx.choose(1..=6)
        }
    }

    #[sysmod::class]
    impl Die {
        pub fn toss(&self, cx: &mut Cx<Self>) -> bool {
            cx.choose([true, false])
        }
    }
}

#[sysmod::profile(single_thread, classes(library::Die))]
pub struct Rules;

fn main() {}
