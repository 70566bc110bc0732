//! Random systems: objects that carry out random scripts of everything that a method can do.

use fastrand::Rng;
use sysmod::Timer;
use sysmod::prelude::*;

pub const VALUES: u8 = 3;

#[sysmod::value]
#[derive(Copy)]
pub enum Whom {
    This,
    Peer,
    /// The object that it was last told of.
    Known,
}

#[sysmod::value]
pub enum Op {
    Set(u8),
    Double,
    Choose,
    Pause,
    If(u8, Vec<Op>),
    Forever(Vec<Op>),
    Assert(u8),
    Send(Whom, Vec<Op>),
    Add(Whom),
    SendWhen(Whom, u8),
    Urgent(Whom, u8),
    Tell(Whom, Whom),
    Accept,
    Call(Whom, Vec<Op>),
    CallLocked(Whom, Vec<Op>),
    CallWhen(Whom, u8),
    Post,
    Static,
    Link(Whom),
    CountLinks,
    // These give out identifiers, or use the clock.
    Fork(Whom, Vec<Op>),
    Spawn(Whom, Vec<Op>),
    Create,
    DestroyKnown,
    Exists,
    Broadcast,
    After(u64, Whom, u8),
    Cancel,
    Sleep(u64),
    Work,
    Now,
}

#[sysmod::statics]
#[derive(Default)]
pub struct Shared {
    value: u8,
}

#[sysmod::association]
pub struct Knows {
    #[end("*")]
    source: Ref<Node>,
    #[end("*")]
    targets: Ref<Node>,
}

#[sysmod::class(buffer = 2)]
pub struct Tray {}

#[sysmod::class]
impl Tray {
    pub fn put(&mut self) {}
}

#[sysmod::class]
pub struct Node {
    pub value: u8,
    peer: Ref<Node>,
    known: Ref<Node>,
    tray: Ref<Tray>,
    timer: Timer,
}

impl Node {
    fn new(peer: Ref<Node>, tray: Ref<Tray>) -> Node {
        Node { value: 0, peer, known: peer, tray, timer: Timer::default() }
    }

    fn whom(&self, cx: &Cx<Self>, whom: Whom) -> Ref<Node> {
        let object = match whom {
            Whom::This => cx.this(),
            Whom::Peer => self.peer,
            Whom::Known => self.known,
        };
        if object == Ref::NIL { cx.this() } else { object }
    }

    fn at_once(&mut self, cx: &mut Cx<Self>, op: Op) {
        match op {
            Op::Set(value) => self.value = value,
            Op::Double => self.value = (2 * self.value + 1) % VALUES,
            Op::Choose => self.value = cx.choose([self.value, 2]),
            Op::Assert(value) => assert_ne!(self.value, value),
            Op::Send(whom, ops) => cx.send(self.whom(cx, whom).perform(ops)),
            Op::Add(whom) => cx.send(self.whom(cx, whom).add(self.value)),
            Op::SendWhen(whom, value) => cx.send(self.whom(cx, whom).leave(value)),
            Op::Urgent(whom, value) => cx.send(self.whom(cx, whom).urgent(value)),
            Op::Tell(whom, of) => cx.send(self.whom(cx, whom).meet(self.whom(cx, of))),
            Op::Post => cx.send(self.tray.put()),
            Op::Static => std::mem::swap(&mut self.value, &mut cx.statics::<Shared>().value),
            Op::Link(whom) => {
                let link = Knows { source: self.whom(cx, whom), targets: cx.this() };
                if !cx.unlink(link.clone()) {
                    cx.link(link);
                }
            }
            Op::CountLinks => self.value = Knows::targets(cx, cx.this()).len() as u8 % VALUES,
            Op::Spawn(whom, ops) => cx.spawn(self.whom(cx, whom).perform(ops)),
            Op::Create => self.known = cx.create(Node::new(cx.this(), self.tray)),
            Op::DestroyKnown if self.known != self.peer && cx.exists(self.known) => {
                cx.destroy(self.known)
            }
            Op::Exists => self.value = cx.exists(self.known).into(),
            Op::Broadcast => cx.broadcast(|node: Ref<Node>| node.add(0)),
            Op::After(ticks, whom, value) => {
                self.timer = cx.after(ticks, self.whom(cx, whom).add(value))
            }
            Op::Cancel => cx.cancel(self.timer),
            Op::Now => self.value = (cx.now() % u64::from(VALUES)) as u8,
            _ => {}
        }
    }
}

#[sysmod::class]
impl Node {
    pub async fn perform(&mut self, cx: &mut Cx<Self>, ops: Vec<Op>) -> u8 {
        for op in ops {
            match op {
                Op::Pause => cx.pause().await,
                Op::If(value, ops) => {
                    if self.value == value {
                        self.perform(ops).await;
                    }
                }
                Op::Forever(ops) => loop {
                    for op in ops.clone() {
                        self.at_once(cx, op);
                        cx.pause().await;
                    }
                },
                Op::Accept => {
                    if cx.thread().owner() == Some(cx.this().into()) {
                        cx.accept(&["add"]).await;
                    }
                }
                Op::Call(whom, ops) => self.value = self.whom(cx, whom).perform(ops).await,
                Op::CallLocked(whom, ops) => self.whom(cx, whom).locked(ops).await,
                Op::CallWhen(whom, value) => self.whom(cx, whom).leave(value).await,
                Op::Fork(whom, ops) => {
                    let thread = cx.fork(self.whom(cx, whom).perform(ops));
                    self.value = thread.await;
                }
                Op::Sleep(ticks) => cx.sleep(ticks).await,
                Op::Work => cx.work(1).await,
                op => self.at_once(cx, op),
            }
        }
        self.value
    }

    #[synchronized]
    pub async fn locked(&mut self, ops: Vec<Op>) {
        self.perform(ops).await;
    }

    pub fn add(&mut self, value: u8) {
        self.value = (2 * self.value + value + 1) % VALUES;
    }

    #[when(self.value == value)]
    pub fn leave(&mut self, value: u8) {
        self.value = (value + 1) % VALUES;
    }

    #[priority(1)]
    pub fn urgent(&mut self, value: u8) {
        self.value = value;
    }

    pub fn meet(&mut self, other: Ref<Node>) {
        self.known = other;
    }
}

pub struct Generated {
    pub system: System,
    pub nodes: Vec<Ref<Node>>,
    /// Those that are alike.
    pub alike: Vec<Ref<Node>>,
    /// Whether equal states have equal identifiers and times.
    pub is_static: bool,
}

const STATIC_KINDS: u8 = 20;
const KINDS: u8 = 31;

struct Writer {
    rng: Rng,
    /// Each system uses a few kinds of action, so that these meet often.
    kinds: Vec<u8>,
}

impl Writer {
    fn whom(&mut self) -> Whom {
        [Whom::This, Whom::Peer, Whom::Peer, Whom::Known][usize::from(self.rng.u8(..4))]
    }

    fn script(&mut self, depth: u8) -> Vec<Op> {
        (0..self.rng.u8(1..=1 + depth)).map(|_| self.op(depth)).collect()
    }

    fn op(&mut self, depth: u8) -> Op {
        let (value, whom) = (self.rng.u8(..VALUES), self.whom());
        let kind = self.kinds[usize::from(self.rng.u8(..self.kinds.len() as u8))];
        let mut inner = || if depth == 0 { vec![Op::Double] } else { self.script(depth - 1) };
        match kind {
            0 => Op::Set(value),
            1 => Op::Double,
            2 => Op::Choose,
            3 => Op::Pause,
            4 => Op::If(value, inner()),
            5 => Op::Forever(vec![if value == 0 { Op::Pause } else { Op::Double }]),
            6 => Op::Assert(2),
            7 => Op::Send(whom, inner()),
            8 => Op::Add(whom),
            9 => Op::SendWhen(whom, value),
            10 => Op::Urgent(whom, value),
            11 => Op::Tell(whom, self.whom()),
            12 => Op::Accept,
            13 => Op::Call(whom, inner()),
            14 => Op::CallLocked(whom, inner()),
            15 => Op::CallWhen(whom, value),
            16 => Op::Post,
            17 => Op::Static,
            18 => Op::Link(whom),
            19 => Op::CountLinks,
            20 => Op::Fork(whom, inner()),
            21 => Op::Spawn(whom, inner()),
            22 => Op::Create,
            23 => Op::DestroyKnown,
            24 => Op::Exists,
            25 => Op::Broadcast,
            26 => Op::After(value.into(), whom, value),
            27 => Op::Cancel,
            28 => Op::Sleep(value.into()),
            29 => Op::Work,
            _ => Op::Now,
        }
    }
}

pub fn generate(seed: u64) -> Generated {
    let mut rng = Rng::with_seed(seed);
    let themes: [&[u8]; 6] =
        [&[8, 11], &[7, 9, 12], &[13, 14], &[18, 19], &[22, 23, 24], &[26, 27]];
    let mut kinds = themes[usize::from(rng.u8(..6))].to_vec();
    kinds.extend([3, 8, rng.u8(..KINDS), rng.u8(..KINDS), rng.u8(..STATIC_KINDS)]);
    let (is_static, is_symmetric) =
        (kinds.iter().all(|kind| *kind < STATIC_KINDS), rng.u8(..3) == 0);
    let mut writer = Writer { rng: rng.fork(), kinds };

    let mut system = System::new();
    let tray = system.create(Tray {});
    let nodes: Vec<_> =
        (0..rng.u8(3..=4)).map(|_| system.create(Node::new(Ref::NIL, tray))).collect();
    let (common, is_thread) = (writer.script(1), rng.bool());
    for (place, &node) in nodes.iter().enumerate() {
        let mut any = || nodes[usize::from(rng.u8(..nodes.len() as u8))];
        let (peer, known) = if is_symmetric { (nodes[0], nodes[0]) } else { (any(), any()) };
        *system.get_mut(node) = Node { known, ..Node::new(peer, tray) };
        let (script, is_thread) = match is_symmetric && place > 0 {
            true => (common.clone(), is_thread),
            false if place == 3 => continue,
            false => (writer.script(2), rng.bool()),
        };
        if is_thread {
            system.spawn(node.perform(script));
        } else {
            system.send(node.perform(script));
        }
    }
    let alike = if is_symmetric { nodes[1..].to_vec() } else { Vec::new() };
    Generated { system, nodes, alike, is_static }
}
