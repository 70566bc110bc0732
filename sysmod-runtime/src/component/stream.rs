use std::collections::BTreeMap;

/// The first ticks of a timed stream (Def. B.2.5): a sequence of messages for each.
///
/// An untimed stream (Def. B.2.1, B.2.3) is a slice or an iterator, which have its operations already.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stream<M> {
    ticks: u64,
    /// Without the silent ticks, so that equal streams compare equal.
    messages: BTreeMap<u64, Vec<M>>,
}

impl<M> Default for Stream<M> {
    fn default() -> Stream<M> {
        Stream::silent(0)
    }
}

impl<M> Stream<M> {
    /// So many ticks without a message.
    pub fn silent(ticks: u64) -> Stream<M> {
        Stream { ticks, messages: BTreeMap::new() }
    }

    /// Its length, `#s`.
    pub fn ticks(&self) -> u64 {
        self.ticks
    }

    /// The messages of one tick, counted from 0: `s.t`.
    pub fn at(&self, tick: u64) -> &[M] {
        self.messages.get(&tick).map_or(&[], Vec::as_slice)
    }

    /// Adds a message to a tick, and grows to that tick if need be.
    pub fn insert(&mut self, tick: u64, message: M) {
        self.ticks = self.ticks.max(tick.saturating_add(1));
        self.messages.entry(tick).or_default().push(message);
    }

    /// Each message with its tick.
    pub fn iter(&self) -> impl Iterator<Item = (u64, &M)> {
        self.messages.iter().flat_map(|(tick, all)| all.iter().map(|message| (*tick, message)))
    }

    /// The messages without their time: `◇s`.
    pub fn untimed(&self) -> impl Iterator<Item = &M> {
        self.messages.values().flatten()
    }

    /// How many messages satisfy `predicate`: `P#s`.
    pub fn count(&self, mut predicate: impl FnMut(&M) -> bool) -> usize {
        self.untimed().filter(|message| predicate(message)).count()
    }

    /// Applies `f` to each message: `f*(s)`.
    pub fn map<N>(&self, mut f: impl FnMut(&M) -> N) -> Stream<N> {
        Stream::of(self.ticks, self.iter().map(|(tick, message)| (tick, f(message))))
    }

    /// Whether `other` starts with this stream: `s ⊑ r`.
    pub fn is_prefix_of(&self, other: &Stream<M>) -> bool
    where
        M: PartialEq,
    {
        self.ticks <= other.ticks && self.messages.iter().eq(other.messages.range(..self.ticks))
    }

    pub(super) fn of(ticks: u64, messages: impl Iterator<Item = (u64, M)>) -> Stream<M> {
        let mut stream = Stream::silent(ticks);
        messages.for_each(|(tick, message)| stream.insert(tick, message));
        stream
    }

    pub(super) fn grow(&mut self, ticks: u64) {
        self.ticks = self.ticks.max(ticks);
    }
}

impl<M: Clone> Stream<M> {
    fn cloned(&self) -> impl Iterator<Item = (u64, M)> {
        self.iter().map(|(tick, message)| (tick, message.clone()))
    }

    /// The first `ticks` ticks: `s↓t`.
    #[must_use]
    pub fn prefix(&self, ticks: u64) -> Stream<M> {
        Stream::of(ticks.min(self.ticks), self.cloned().take_while(|(tick, _)| *tick < ticks))
    }

    /// What follows the first `ticks` ticks. For one tick, that is `rst(s)`.
    #[must_use]
    pub fn skip(&self, ticks: u64) -> Stream<M> {
        let rest = self.cloned().filter_map(|(tick, m)| Some((tick.checked_sub(ticks)?, m)));
        Stream::of(self.ticks.saturating_sub(ticks), rest)
    }

    /// This stream and then `other`: `s⌢r`.
    #[must_use]
    pub fn concat(&self, other: &Stream<M>) -> Stream<M> {
        let later = other.cloned().map(|(tick, m)| (tick.saturating_add(self.ticks), m));
        Stream::of(self.ticks.saturating_add(other.ticks), self.cloned().chain(later))
    }

    /// The messages that satisfy `predicate`, at their ticks: `P©s`.
    #[must_use]
    pub fn filter(&self, mut predicate: impl FnMut(&M) -> bool) -> Stream<M> {
        Stream::of(self.ticks, self.cloned().filter(|(_, message)| predicate(message)))
    }
}

/// One item for each tick.
impl<M, Tick: IntoIterator<Item = M>> FromIterator<Tick> for Stream<M> {
    fn from_iter<I: IntoIterator<Item = Tick>>(ticks: I) -> Stream<M> {
        let mut stream = Stream::default();
        for (tick, messages) in (0..).zip(ticks) {
            stream.grow(tick + 1);
            messages.into_iter().for_each(|message| stream.insert(tick, message));
        }
        stream
    }
}
