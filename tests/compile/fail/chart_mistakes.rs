use sysmod::prelude::*;

#[sysmod::class]
pub struct Names {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Names {
        event open;
        state Shut { entry / return; }
        state Open;
        [*] -> Shut;
        Shut -> Opne: open;
        Open -> Shut: close;
        Open -> Shut: after(3d);
    }
}

#[sysmod::class]
pub struct Syntax {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Syntax {
        event open;
        stat Shut;
        [*] -> Shut;
        Shut -> Shut [true];
        Shut => Shut;
    }
}

#[sysmod::class]
pub struct Start {
    chart: Chart<Self>,
}

sysmod::statechart! {
    impl Start {
        [*] -> Outer;
        state Outer { state Inner; }
    }
}

#[sysmod::class]
pub struct Code {
    chart: Chart<Self>,
    count: u32,
}

sysmod::statechart! {
    impl Code {
        event add(amount: u8);
        [*] -> Idle;
        state Idle { add [self.count] / self.count = amount; }
        Idle -> Idle: after(5s);
    }
}

fn main() {
    let _ = |mut code: Code| code.handle(CodeEvent::Add(1));
    let _ = |it: Ref<Syntax>| it.open();
}
