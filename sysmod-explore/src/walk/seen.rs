//! The states that have been found.

use std::hint::black_box;

use crate::hash::hash_words;

/// The same on every machine, so that no result depends on the number of threads.
pub(crate) const SHARDS: usize = 16;

/// The number of a state: its place in its shard, and then the shard.
pub(crate) type StateId = u32;

/// Records of equal width, one after the other.
#[derive(Clone)]
pub(crate) struct Rows {
    pub width: usize,
    pub words: Vec<u64>,
}

impl Rows {
    pub fn new(width: usize) -> Rows {
        Rows { width, words: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.words.len() / self.width
    }

    #[inline]
    pub fn row(&self, index: usize) -> &[u64] {
        &self.words[index * self.width..][..self.width]
    }

    /// Pads each row with zeros.
    pub fn widen(&mut self, width: usize) {
        if width > self.width {
            let (rows, narrow) = (self.len(), std::mem::replace(&mut self.width, width));
            self.words.resize(rows * width, 0);
            for row in (0..rows).rev() {
                self.words.copy_within(row * narrow..(row + 1) * narrow, row * width);
                self.words[row * width + narrow..(row + 1) * width].fill(0);
            }
        }
    }
}

/// A hash table with open addressing, over states that are kept in the order of their finding.
pub(crate) struct Shard {
    number: u32,
    /// Zero, or a place plus one. The bits that no place needs are from the state's hash.
    slots: Vec<u32>,
    /// The states, or their hashes alone.
    keys: Rows,
    is_exact: bool,
    parents: Vec<StateId>,
    /// The states of the next level, each after its number.
    pub next: Rows,
    /// The place of the first of them.
    next_from: usize,
}

impl Shard {
    #[inline(always)]
    fn probe(&self, hash: u64, words: &[u64]) -> Result<usize, usize> {
        let key = if self.is_exact { words } else { std::slice::from_ref(&hash) };
        let mask = self.slots.len() - 1;
        let (mut slot, tag) = (hash as usize & mask, self.tag(hash));
        loop {
            let entry = self.slots[slot];
            if entry == 0 {
                return Err(slot);
            }
            let place = (entry as usize & mask) - 1;
            if entry & !(mask as u32) == tag
                && self.keys.row(place).iter().zip(key).all(|(a, b)| a == b)
            {
                return Ok(place);
            }
            slot = (slot + 1) & mask;
        }
    }

    #[inline]
    fn tag(&self, hash: u64) -> u32 {
        (hash >> 28) as u32 & !(self.slots.len() as u32 - 1)
    }

    /// Adds the new ones among `found`: rows of a hash, a parent and a state.
    pub fn insert_all(&mut self, found: &[u64]) {
        const AHEAD: usize = 32;
        let width = self.next.width + 1;
        for group in found.chunks(width * AHEAD) {
            // Loads that nothing waits for overlap, so this brings the slots into the cache cheaply.
            let mask = self.slots.len() - 1;
            black_box(
                group
                    .chunks_exact(width)
                    .fold(0, |any, row| any | self.slots[row[0] as usize & mask]),
            );
            for row in group.chunks_exact(width) {
                self.insert(row[0], row[1] as StateId, &row[2..]);
            }
        }
    }

    #[inline]
    fn insert(&mut self, hash: u64, parent: StateId, words: &[u64]) {
        let Err(slot) = self.probe(hash, words) else { return };
        let place = self.parents.len();
        self.slots[slot] = self.tag(hash) | (place as u32 + 1);
        self.keys.words.extend_from_slice(if self.is_exact {
            words
        } else {
            std::slice::from_ref(&hash)
        });
        self.parents.push(parent);
        self.next.words.push(u64::from(place as u32 * SHARDS as u32 + self.number));
        self.next.words.extend_from_slice(words);
        if self.parents.len() * 4 > self.slots.len() * 3 {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        self.slots = vec![0; self.slots.len() * 2];
        let mask = self.slots.len() - 1;
        for place in 0..self.parents.len() {
            let hash = self.hash(place);
            let mut slot = hash as usize & mask;
            while self.slots[slot] != 0 {
                slot = (slot + 1) & mask;
            }
            self.slots[slot] = self.tag(hash) | (place as u32 + 1);
        }
    }

    #[inline]
    fn hash(&self, place: usize) -> u64 {
        if self.is_exact { hash_words(self.keys.row(place)) } else { self.keys.words[place] }
    }
}

pub(crate) struct Seen {
    pub shards: Vec<Shard>,
}

#[inline]
pub(crate) fn shard_of(hash: u64) -> usize {
    (hash >> 60) as usize
}

impl Seen {
    /// The first state is all zeros, and so is its hash.
    pub const FIRST: StateId = 0;

    pub fn new(is_exact: bool) -> Seen {
        let shard = |number| Shard {
            number,
            slots: vec![0; 16],
            keys: Rows::new(1),
            is_exact,
            parents: Vec::new(),
            next: Rows::new(2),
            next_from: 0,
        };
        let mut shards: Vec<_> = (0..SHARDS as u32).map(shard).collect();
        shards[0].insert(0, Seen::FIRST, &[0]);
        Seen { shards }
    }

    pub fn len(&self) -> u64 {
        self.shards.iter().map(|shard| shard.parents.len() as u64).sum()
    }

    pub fn bytes(&self) -> usize {
        let words = |s: &Shard| s.keys.words.len() + s.next.words.len();
        self.shards.iter().map(|s| 4 * (s.slots.len() + s.parents.len()) + 8 * words(s)).sum()
    }

    pub fn widen(&mut self, width: usize) {
        for shard in &mut self.shards {
            shard.next.widen(width + 1);
            shard.keys.widen(if shard.is_exact { width } else { 1 });
        }
    }

    /// Moves the states of the next level into `level`.
    pub fn begin_level(&mut self, level: &mut Rows) {
        level.words.clear();
        for shard in &mut self.shards {
            level.width = shard.next.width;
            level.words.append(&mut shard.next.words);
            shard.next_from = shard.parents.len();
        }
    }

    /// Whether a state is in no level that has begun.
    #[inline]
    pub fn is_deeper(&self, hash: u64, words: &[u64]) -> bool {
        let shard = &self.shards[shard_of(hash)];
        !shard.probe(hash, words).is_ok_and(|place| place < shard.next_from)
    }

    pub fn find(&self, words: &[u64]) -> Option<StateId> {
        let hash = hash_words(words);
        let shard = &self.shards[shard_of(hash)];
        Some(shard.probe(hash, words).ok()? as u32 * SHARDS as u32 + shard.number)
    }

    /// A bound on the numbers of states.
    pub fn end(&self) -> usize {
        self.shards.iter().map(|shard| shard.parents.len() * SHARDS).max().unwrap_or(0)
    }

    /// The state with this number, if there is one and states are kept.
    pub fn words(&self, id: StateId) -> Option<&[u64]> {
        let (shard, place) = (&self.shards[id as usize % SHARDS], id as usize / SHARDS);
        (shard.is_exact && place < shard.parents.len()).then(|| shard.keys.row(place))
    }

    /// The states from the first to this one, each found from the one before.
    pub fn ancestry(&self, id: StateId) -> Vec<StateId> {
        let parent = |id: &StateId| {
            (*id != Seen::FIRST)
                .then(|| self.shards[*id as usize % SHARDS].parents[*id as usize / SHARDS])
        };
        let mut line: Vec<_> = std::iter::successors(Some(id), parent).collect();
        line.reverse();
        line
    }
}
