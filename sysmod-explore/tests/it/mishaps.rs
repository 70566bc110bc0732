//! Loss, duplication, reordering and crashes.

use std::collections::BTreeSet;

use sysmod::Network;
use sysmod::explore::{Crash, Search};
use sysmod::prelude::*;

use crate::{assert_has, replayed, violation};

#[sysmod::class]
#[derive(Default)]
pub struct Log {
    text: String,
    disk: String,
}

#[sysmod::class]
impl Log {
    pub fn dictate(&mut self, cx: &mut Cx<Self>, to: Ref<Log>) {
        cx.send(to.write('a'));
        cx.send(to.write('b'));
    }

    pub fn write(&mut self, letter: char) {
        self.text.push(letter);
    }

    #[synchronized]
    pub async fn store(&mut self, cx: &mut Cx<Self>) {
        self.text.push('x');
        cx.sleep(1).await;
        self.disk.push('x');
        cx.after(1, cx.this().write('!'));
    }

    pub fn recover(&mut self) {
        self.text = self.disk.to_uppercase();
    }
}

#[sysmod::class(active)]
pub struct Server {
    boots: u8,
}

#[sysmod::class]
impl Server {
    pub async fn run(&mut self, cx: &mut Cx<Self>) {
        self.boots += 1;
        cx.accept_any().await;
    }
}

fn dictation() -> (System, Ref<Log>) {
    let mut sys = System::new();
    let [from, to] = [(); 2].map(|()| sys.create(Log::default()));
    sys.send(from.dictate(to));
    (sys, to)
}

/// The final texts. Each has a counterexample that replays.
fn texts<'a>(search: impl Fn() -> Search<'a>, log: Ref<Log>) -> String {
    let texts: BTreeSet<_> = search().outcomes(|s| s.get(log).text.clone()).unwrap();
    for text in texts.clone() {
        let wanted = text.clone();
        let found = violation(search().finally("another text", move |s| s.get(log).text != wanted));
        assert_eq!(replayed(found.trace()).get(log).text, text);
    }
    Vec::from_iter(texts).join(",")
}

#[test]
fn signals_between_objects_are_lost_duplicated_and_reordered() {
    let (sys, log) = dictation();
    assert_eq!(texts(|| sys.explore(), log), "ab");
    assert_eq!(texts(|| sys.explore().losses(1), log), "a,ab,b");
    assert_eq!(texts(|| sys.explore().lossy(), log), ",a,ab,b");
    assert_eq!(texts(|| sys.explore().duplicates(1), log), "aab,ab,abb");
    assert_eq!(texts(|| sys.explore().reordering(true), log), "ab,ba");
    assert_eq!(
        texts(|| sys.explore().duplicates(1).reordering(true), log),
        "aab,ab,aba,abb,ba,baa,bab,bba"
    );
    assert_has(
        violation(sys.explore().lossy().finally("", |s| s.get(log).text != "a")),
        "write(\"b\") to Log #2 is lost",
    );
}

#[test]
fn a_network_brings_its_mishaps() {
    let (mut sys, log) = dictation();
    sys.set_network(Network::new(1..=3).loss(0.01));
    assert_eq!(texts(|| sys.explore(), log), ",a,ab,b");
    assert_has(sys.explore().check(), "with losses");
    assert_has(sys.explore().instant_steps(true).run().unwrap_err(), "delays of a network");
}

#[test]
fn a_crash_takes_threads_locks_timers_and_what_is_not_on_disk() {
    let mut sys = System::new();
    let log = sys.create(Log::default());
    sys.send(log.store());
    let crash = Crash::of(log).keeping("disk").then(log.recover());
    assert_eq!(texts(|| sys.explore().crashes(1, [crash.clone()]), log), ",X,x!");
    let misnamed = sys.explore().crashes(1, [Crash::of(log).keeping("dsik")]);
    assert_has(misnamed.run().unwrap_err(), "no attribute `dsik`");
}

#[test]
fn an_active_object_runs_again_after_each_crash() {
    let mut sys = System::new();
    let server = sys.create(Server { boots: 0 });
    let search = || sys.explore().crashes(2, [Crash::of(server).keeping("boots")]);
    assert_eq!(search().outcomes(|s| s.get(server).boots).unwrap(), [1, 2, 3].into());
    let found = violation(search().invariant("few boots", |s| s.get(server).boots < 3));
    assert_eq!(replayed(found.trace()).get(server).boots, 3);
}
